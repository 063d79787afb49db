(** * Integer matrices and their products *)

Definition Table := nat -> nat -> Long.
Definition zeros : Table := fun _ _ => B.zero.
Definition lookup (rows : list (list Long)) : Table := fun i j => nth j (nth i rows []) B.zero.

(* A stored integer is some words of 62 bits, the lowest first. They hold 2x for x, or -2x - 1
   if it is negative. *)
Section Unpacking.
Variable words : PArray.array int.
Let radix := B.of_Z (2 ^ 62).

Fixpoint join (limbs : nat) (place : int) : Long :=
  match limbs with
  | O => B.zero
  | S n => B.add (B.Pos (Bignums.BigN.BigN.BigN.N0 (PArray.get words place)))
                 (B.mul radix (join n (PrimInt63.add place 1)))
  end.

Definition signed (x : Long) : Long := if B.even x then B.div2 x else B.pred (B.opp (B.div2 x)).
Definition word_count : nat := Z.to_nat (Uint63.to_Z (PArray.length words)).
Definition long : Long := signed (join word_count 0).

Fixpoint longs (limbs n : nat) (step place : int) : list Long :=
  match n with
  | O => []
  | S m => signed (join limbs place) :: longs limbs m step (PrimInt63.add place step)
  end.
End Unpacking.

Definition unpack (limbs : nat) (rows : list (PArray.array int)) : Table :=
  let step := Uint63.of_Z (Z.of_nat limbs) in
  lookup (map (fun words => longs words limbs (word_count words / limbs) step 0) rows).

(* The symmetric matrix with this lower triangle. *)
Definition mirror (A : Table) : Table := fun i j => if Nat.leb j i then A i j else A j i.

Lemma mirror_comm A i j : mirror A i j = mirror A j i.
Proof.
  unfold mirror. destruct (Nat.leb_spec j i), (Nat.leb_spec i j); auto; try lia.
  now replace j with i by lia.
Qed.

Fixpoint inner_product (u v : list Long) : Long :=
  match u, v with
  | a :: u', b :: v' => B.add (B.mul a b) (inner_product u' v')
  | _, _ => B.zero
  end.

Definition rows (n r : nat) (A : Table) := map (fun i => map (A i) (seq 0 r)) (seq 0 n).

(* A times the transpose of B, where A has n rows and B has m, and both have r columns. *)
Definition product (n m r : nat) (A B : Table) : Table :=
  let right := rows m r B in lookup (map (fun u => map (inner_product u) right) (rows n r A)).

Lemma nth_tabulated {T} (f : nat -> T) n i d : (i < n)%nat -> nth i (map f (seq 0 n)) d = f i.
Proof.
  intros. rewrite (nth_indep _ d (f O)) by now rewrite map_length, seq_length.
  now rewrite map_nth, seq_nth.
Qed.

Lemma val_product n m r A B i j : (i < n)%nat -> (j < m)%nat ->
  val (product n m r A B i j) = sum r (fun k => val (A i k) * val (B j k)).
Proof.
  intros. unfold product, lookup, rows. rewrite map_map, nth_tabulated, map_map, nth_tabulated by
    easy.
  generalize (A i) (B j). induction r; intros u v; [easy|].
  rewrite sum_first, <- IHr. cbn [seq map inner_product].
  now rewrite val_add, val_mul, <- seq_shift, !map_map.
Qed.
