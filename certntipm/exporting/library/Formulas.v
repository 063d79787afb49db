(** * Statements as data

A statement is convertible with the meaning of its data, so the data need no trust. In a proof, each
reciprocal, root, absolute value, maximum and minimum is one more variable. At a point it is
   computed. *)

Inductive Expr :=
  | Num (z : Z) | Var (i : nat) | Neg (s : Expr) | Pow (s : Expr) (n : nat)
  | Scale (s : Expr) (q : positive)
  | Add (s t : Expr) | Sub (s t : Expr) | Mul (s t : Expr)
  | Linear (ms : list (list nat)) (row : Table) | Quadratic (ms : list (list nat)) (G : Table)
  | Div (s t : Expr) | Abs (s : Expr) | Max (s t : Expr) | Min (s t : Expr)
  | Sqrt (s guess : Expr) | Root (n : nat) (s guess : Expr).

Definition Over s i := Mul s (Var i).

Inductive Relation := AtLeast | Above | AtMost | Below | Equal | Unequal.

Inductive Formula :=
  | Compare (r : Relation) (s t : Expr) | Both (f g : Formula) | Either (f g : Formula)
  | Not (f : Formula)
  | Always | Never.

Definition relates r : R -> R -> Prop :=
  match r with
  | AtLeast => Rge | Above => Rgt | AtMost => Rle | Below => Rlt | Equal => eq | Unequal =>
    fun a b => a <> b
  end.

Section Meaning.
Variable xs : list R.

Fixpoint denote (e : Expr) : R :=
  match e with
  | Num z => IZR z | Var i => nth i xs 1 | Neg s => - denote s | Pow s n => denote s ^ n
  | Scale s q => denote s / IZR (Zpos q)
  | Add s t => denote s + denote t | Sub s t => denote s - denote t | Mul s t => denote s * denote t
  | Linear ms row => sum (length ms) (fun i => val (row O i) * productOf xs (nth i ms []))
  | Quadratic ms G =>
      pairing (length ms) (lift G) (fun i j =>
        productOf xs (nth i ms []) * productOf xs (nth j ms []))
  | Div s t => denote s / denote t | Abs s => Rabs (denote s)
  | Max s t => Rmax (denote s) (denote t) | Min s t => Rmin (denote s) (denote t)
  | Sqrt s _ => sqrt (denote s) | Root n s _ => root n (denote s)
  end.

Fixpoint holds (f : Formula) : Prop :=
  match f with
  | Compare r s t => relates r (denote s) (denote t)
  | Both f g => holds f /\ holds g | Either f g => holds f \/ holds g | Not f => ~ holds f
  | Always => True | Never => False
  end.

Lemma holds_or_fails f : holds f \/ ~ holds f.
Proof. apply Classical_Prop.classic. Qed.
End Meaning.

(* What a proof knows of its further variables. *)

Lemma inverse_spec t : t = 0 \/ / t * t = 1.
Proof. destruct (Req_dec t 0); auto using Rinv_l. Qed.

Lemma max_spec s t : Rmax s t >= s /\ Rmax s t >= t /\ (Rmax s t = s \/ Rmax s t = t).
Proof. unfold Rmax. destruct (Rle_dec s t); lra. Qed.

Lemma min_spec s t : s >= Rmin s t /\ t >= Rmin s t /\ (s = Rmin s t \/ t = Rmin s t).
Proof. unfold Rmin. destruct (Rle_dec s t); lra. Qed.

Lemma abs_spec t : Rabs t >= t /\ Rabs t >= - t /\ (Rabs t = t \/ Rabs t = - t).
Proof. unfold Rabs. destruct (Rcase_abs t); lra. Qed.

Lemma sqrt_spec t : t < 0 \/ sqrt t >= 0 /\ sqrt t ^ 2 = t.
Proof. destruct (Rlt_le_dec t 0); auto using Rle_ge, sqrt_pos, pow2_sqrt. Qed.

Lemma root_spec n t : t < 0 \/ root (S n) t >= 0 /\ root (S n) t ^ S n = t.
Proof.
  unfold root. destruct (Rle_dec t 0); [simpl; lra|]. right. split; [left; apply exp_pos|].
  rewrite <- Rpower_pow, Rpower_mult, Rinv_l by (apply exp_pos || now apply not_0_INR).
  apply Rpower_1. lra.
Qed.
