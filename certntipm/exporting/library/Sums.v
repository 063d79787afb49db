(** * Finite sums, and long integers *)

Lemma sum_congr n f g : (forall i, (i < n)%nat -> f i = g i) -> sum n f = sum n g.
Proof. induction n; simpl; intros H; [|rewrite IHn, H]; auto. Qed.

Lemma sum_zero n f : (forall i, (i < n)%nat -> f i = 0) -> sum n f = 0.
Proof. induction n; simpl; intros H; [|rewrite IHn, H]; auto; ring. Qed.

Lemma sum_add n f g : sum n (fun i => f i + g i) = sum n f + sum n g.
Proof. induction n; simpl; lra. Qed.

Lemma sum_mul n c f : sum n (fun i => c * f i) = c * sum n f.
Proof. induction n; simpl; lra. Qed.

Lemma sum_constant n c : sum n (fun _ => c) = INR n * c.
Proof. induction n; [|rewrite S_INR]; simpl; lra. Qed.

Lemma sum_swap n m f : sum n (fun i => sum m (fun j => f i j)) =
  sum m (fun j => sum n (fun i => f i j)).
Proof. induction n; simpl; [now rewrite sum_zero | now rewrite sum_add, IHn]. Qed.

Lemma sum_first n f : sum (S n) f = f O + sum n (fun i => f (S i)).
Proof. induction n; simpl in *; lra. Qed.

Lemma sum_single n f j : (j < n)%nat -> (forall i, i <> j -> f i = 0) -> sum n f = f j.
Proof.
  induction n; simpl; intros Hj H; [lia|]. destruct (Nat.eq_dec n j) as [->|].
  - rewrite sum_zero by (intros; apply H; lia). ring.
  - rewrite IHn, (H n) by (auto; lia). ring.
Qed.

Lemma sum_nonneg n f : (forall i, (i < n)%nat -> 0 <= f i) -> 0 <= sum n f.
Proof. induction n; simpl; intros H; [lra | apply Rplus_le_le_0_compat; auto]. Qed.

Lemma le_sum n f j : (forall i, (i < n)%nat -> 0 <= f i) -> (j < n)%nat -> f j <= sum n f.
Proof.
  induction n; simpl; intros H Hj; [lia|].
  assert (0 <= sum n f) by auto using sum_nonneg. assert (0 <= f n) by auto.
  destruct (Nat.eq_dec n j) as [->|]; [lra|]. assert (f j <= sum n f) by (apply IHn; auto; lia).
  lra.
Qed.

(* The notations of Bignums would clash with those of arrays, so it is not imported. *)
Module B := Bignums.BigZ.BigZ.BigZ.
Notation Long := B.t.
Definition val (x : Long) : R := IZR (B.to_Z x).
Definition ofNat (n : nat) : Long := B.of_Z (Z.of_nat n).

Lemma val_zero : val B.zero = 0. Proof. reflexivity. Qed.
Lemma val_one : val B.one = 1. Proof. reflexivity. Qed.
Lemma val_add x y : val (B.add x y) = val x + val y.
Proof. unfold val. now rewrite B.spec_add, plus_IZR. Qed.
Lemma val_sub x y : val (B.sub x y) = val x - val y.
Proof. unfold val. now rewrite B.spec_sub, minus_IZR. Qed.
Lemma val_mul x y : val (B.mul x y) = val x * val y.
Proof. unfold val. now rewrite B.spec_mul, mult_IZR. Qed.
Lemma val_opp x : val (B.opp x) = - val x.
Proof. unfold val. now rewrite B.spec_opp, opp_IZR. Qed.
Lemma val_of_Z z : val (B.of_Z z) = IZR z.
Proof. unfold val. now rewrite B.spec_of_Z. Qed.
Lemma val_ofNat n : val (ofNat n) = INR n.
Proof. unfold ofNat. now rewrite val_of_Z, INR_IZR_INZ. Qed.
#[local] Hint Rewrite val_zero val_one val_add val_sub val_mul val_opp val_of_Z val_ofNat : val.

Lemma of_leb x y : B.leb x y = true -> val x <= val y.
Proof. rewrite B.spec_leb, Z.leb_le. apply IZR_le. Qed.
Lemma of_ltb x y : B.ltb x y = true -> val x < val y.
Proof. rewrite B.spec_ltb, Z.ltb_lt. apply IZR_lt. Qed.
Lemma of_eqb x y : B.eqb x y = true -> val x = val y.
Proof. rewrite B.spec_eqb, Z.eqb_eq. unfold val. now intros ->. Qed.

(* Takes apart each hypothesis that a check gave true. *)
Ltac checked := repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : B.leb _ _ = true |- _ => apply of_leb in H; autorewrite with val in H
  | H : B.ltb _ _ = true |- _ => apply of_ltb in H; autorewrite with val in H
  | H : B.eqb _ _ = true |- _ => apply of_eqb in H; autorewrite with val in H
  end.

Fixpoint every (n : nat) (p : nat -> bool) : bool :=
  match n with O => true | S m => if p m then every m p else false end.

Lemma of_every {n p} : every n p = true -> forall i, (i < n)%nat -> p i = true.
Proof.
  induction n; simpl; intros H i Hi; [lia|]. destruct (p n) eqn:E; [|easy].
  destruct (Nat.eq_dec i n) as [->|]; [easy | apply IHn; auto; lia].
Qed.

Fixpoint total (n : nat) (f : nat -> Long) : Long :=
  match n with O => B.zero | S m => B.add (total m f) (f m) end.

Lemma val_total n f : val (total n f) = sum n (fun i => val (f i)).
Proof. induction n; [easy|]. cbn [total sum]. now rewrite val_add, IHn. Qed.
