Definition ratio (p q : Z) : R := IZR p / IZR q.

(* An entry of a symmetric block-diagonal matrix, with row <= column. All count from 0. *)
Inductive Entry := entry (block row column : N) (value : Z).
Record Sparse := sparse { denominator : Z; entries : list Entry }.
(* A constraint says that A.X = b / denominator A. *)
Definition equation (A : Sparse) (b : Z) := (A, b).
Record Program := program { sizes : list nat; costs : Sparse; constraints : list (Sparse * Z) }.

Fixpoint numerator (l : list Entry) (k i j : nat) : R :=
  match l with
  | [] => 0
  | entry b r c v :: rest => numerator rest k i j +
      let here x y := Nat.eqb x (N.to_nat y) in
      if here k b && (here i r && here j c || here i c && here j r) then IZR v else 0
  end.

(* X k i j is the entry of block k in row i and column j. *)
Definition Blocks := nat -> nat -> nat -> R.
Definition matrix (A : Sparse) : Blocks :=
  fun k i j => numerator (entries A) k i j / IZR (denominator A).

Section Definitions.
Variable P : Program.
Definition size k := nth k (sizes P) O.
Definition count := length (constraints P).
Definition constraint l := nth l (constraints P) (sparse 1 [], 0%Z).
Definition lhs l : Blocks := matrix (fst (constraint l)).
Definition rhs l : R := ratio (snd (constraint l)) (denominator (fst (constraint l))).
Definition dot (M X : Blocks) : R :=
  sum (length (sizes P)) (fun k => sum (size k) (fun i =>
    sum (size k) (fun j => M k i j * X k i j))).
Definition Semidefinite (X : Blocks) := forall k, (k < length (sizes P))%nat -> Psd (size k) (X k).

Definition Feasible X := Semidefinite X /\ forall l, (l < count)%nat -> dot (lhs l) X = rhs l.
Definition cost X := dot (matrix (costs P)) X.

Definition slack y : Blocks := fun k i j =>
  matrix (costs P) k i j - sum count (fun l => y l * lhs l k i j).
Definition DualFeasible y := Semidefinite (slack y).
Definition dualValue y := sum count (fun l => y l * rhs l).
End Definitions.
