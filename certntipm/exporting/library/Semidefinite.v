(** * Proofs that M.X >= 0 for every semidefinite X *)

Definition pairing n (M X : nat -> nat -> R) := sum n (fun i => sum n (fun j => M i j * X i j)).
Definition form n X (u v : nat -> R) := pairing n (fun i j => u i * v j) X.
Definition lift (M : Table) := fun i j => val (M i j).
Definition column (M : Table) k := fun i => val (M i k).

Section Pairing.
Context {n : nat} {X : nat -> nat -> R}.

Lemma pairing_congr M N : (forall i j, (i < n)%nat -> (j < n)%nat -> M i j = N i j) ->
  pairing n M X = pairing n N X.
Proof. intros H. do 2 (apply sum_congr; intros). now rewrite H. Qed.

Lemma pairing_add M N : pairing n (fun i j => M i j + N i j) X = pairing n M X + pairing n N X.
Proof. unfold pairing. do 2 (rewrite <- sum_add; apply sum_congr; intros). ring. Qed.

Lemma pairing_mul c M : pairing n (fun i j => c * M i j) X = c * pairing n M X.
Proof. unfold pairing. do 2 (rewrite <- sum_mul; apply sum_congr; intros). ring. Qed.

Lemma pairing_sum r M :
  pairing n (fun i j => sum r (fun k => M k i j)) X = sum r (fun k => pairing n (M k) X).
Proof.
  induction r; simpl; [do 2 (apply sum_zero; intros); ring | now rewrite pairing_add, IHr].
Qed.

Lemma pairing_single M a b : (a < n)%nat -> (b < n)%nat ->
  (forall i j, i <> a \/ j <> b -> M i j = 0) -> pairing n M X = M a b * X a b.
Proof.
  intros Ha Hb H. unfold pairing. rewrite (sum_single _ _ a), (sum_single _ _ b); auto; intros.
  - rewrite H by auto. ring.
  - apply sum_zero; intros. rewrite H by auto. ring.
Qed.

Lemma pairing_product r A B :
  pairing n (lift (product n n r A B)) X = sum r (fun k => form n X (column A k) (column B k)).
Proof. unfold form. rewrite <- pairing_sum. apply pairing_congr; intros. now apply val_product. Qed.

Lemma form_sum r c u v :
  form n X v (fun i => sum r (fun k => c k * u k i)) = sum r (fun k => c k * form n X v (u k)).
Proof.
  unfold form. symmetry. erewrite sum_congr by (intros; symmetry; apply pairing_mul).
  rewrite <- pairing_sum. apply pairing_congr; intros. rewrite <- sum_mul. apply sum_congr; intros.
  ring.
Qed.

Hypothesis HX : Psd n X.

Lemma pairing_transpose M : pairing n (fun i j => M j i) X = pairing n M X.
Proof. unfold pairing. rewrite sum_swap. do 2 (apply sum_congr; intros). now rewrite (proj1 HX).
  Qed.

Lemma form_nonneg v : 0 <= form n X v v.
Proof. apply HX. Qed.

Lemma form_comm u v : form n X u v = form n X v u.
Proof. unfold form. rewrite <- pairing_transpose. apply pairing_congr; intros. ring. Qed.

Lemma form_quadratic u v t : 0 <= t * t * form n X u u + 2 * t * form n X u v + form n X v v.
Proof.
  pose proof (form_nonneg (fun i => t * u i + v i)) as H.
  replace (form n X _ _) with
    (t * t * form n X u u + t * form n X u v + t * form n X v u + form n X v v) in H.
  - rewrite (form_comm v u) in H. lra.
  - unfold form. rewrite <- !pairing_mul, <- !pairing_add. apply pairing_congr; intros. ring.
Qed.

(* If uXu = 0, then Xu = 0. *)
Lemma form_null u v : form n X u u = 0 -> form n X u v = 0.
Proof.
  intros Hu. destruct (Req_dec (form n X u v) 0) as [|ne]; [easy|].
  pose proof (form_quadratic u v (- (form n X v v + 1) / form n X u v)) as H.
  pose proof (form_nonneg v). rewrite Hu in H.
  replace (_ + _ + _) with (- form n X v v - 2) in H by now field. lra.
Qed.

Lemma psd_congruence r V : Psd r (fun a b => form n X (V a) (V b)).
Proof.
  split; [intros; apply form_comm|]. intros v.
  eapply Rle_trans; [apply (form_nonneg (fun i => sum r (fun k => v k * V k i))) | right].
  rewrite form_sum. apply sum_congr; intros. rewrite form_comm, form_sum, <- sum_mul.
  apply sum_congr; intros. ring.
Qed.

Lemma entry_bound i j e a : (i < n)%nat -> (j < n)%nat -> - e <= a <= e ->
  0 <= e * X i i + e * X j j + 2 * (a * X i j).
Proof.
  intros Hi Hj Ha. set (unit a i := if Nat.eqb i a then 1 else 0).
  assert (E : forall a b, (a < n)%nat -> (b < n)%nat -> form n X (unit a) (unit b) = X a b).
  { intros p q **. unfold form, unit. rewrite (pairing_single _ p q), !Nat.eqb_refl; auto; [ring|].
    intros x y **. destruct (Nat.eqb_spec x p), (Nat.eqb_spec y q); try ring. tauto. }
  pose proof (form_quadratic (unit i) (unit j) 1) as H1.
  pose proof (form_quadratic (unit i) (unit j) (-1)) as H2.
  rewrite !E in H1, H2 by easy.
  apply (Rmult_le_pos (e + a)) in H1; [|lra]. apply (Rmult_le_pos (e - a)) in H2; lra.
Qed.
End Pairing.

Lemma psd_outer n z : Psd n (fun i j => z i * z j).
Proof.
  split; [intros; ring|]. intros v.
  eapply Rle_trans; [apply (Rle_0_sqr (sum n (fun i => v i * z i))) | right].
  unfold Rsqr. rewrite <- sum_mul. apply sum_congr; intros.
  rewrite Rmult_comm, <- sum_mul. apply sum_congr; intros. ring.
Qed.

(* No entry of M - n e I exceeds e in size. *)
Definition dominant n (e : Long) (M : Table) : bool :=
  every n (fun i => every n (fun j =>
    let a := B.sub (M i j) (if Nat.eqb i j then B.mul (ofNat n) e else B.zero) in
    B.leb (B.opp e) a && B.leb a e)).

Lemma dominant_sound {n e M X} : dominant n e M = true -> Psd n X -> 0 <= pairing n (lift M) X.
Proof.
  intros H HX. set (D i j := if Nat.eqb i j then INR n * val e else 0).
  assert (bound : 0 <= sum n (fun i => sum n (fun j =>
    val e * X i i + val e * X j j + 2 * ((lift M i j - D i j) * X i j)))).
  { apply sum_nonneg; intros i Hi. apply sum_nonneg; intros j Hj. apply (entry_bound HX); auto.
    pose proof (of_every (of_every H i Hi) j Hj) as small. unfold D, lift. cbv beta zeta in small.
    destruct (Nat.eqb i j); checked; lra. }
  assert (trace : pairing n D X = INR n * val e * sum n (fun i => X i i)).
  { rewrite <- sum_mul. apply sum_congr; intros i Hi. unfold D.
    rewrite (sum_single _ _ i), Nat.eqb_refl; auto. intros j **. destruct (Nat.eqb_spec i j);
      [lia|ring]. }
  rewrite (pairing_congr _ (fun i j => (lift M i j - D i j) + D i j)), pairing_add, trace by
    (intros; ring).
  erewrite sum_congr in bound by (intros; rewrite 2 sum_add, sum_constant, 2 sum_mul; reflexivity).
  rewrite 2 sum_add, sum_constant, 3 sum_mul in bound. unfold pairing. lra.
Qed.

(* Why M is semidefinite. L and V have r columns. *)
Inductive Reason :=
  (* s M - t L L' is dominant, with the margin e. *)
  | Factor (s t e : Long) (r : nat) (L : Table)
  (* s M = V N V', and N is semidefinite. *)
  | Face (s : Long) (r : nat) (V N : Table) (inner : Reason).

Definition difference s t (M N : Table) : Table :=
  fun i j => B.sub (B.mul s (M i j)) (B.mul t (N i j)).

Fixpoint shows (why : Reason) n (M : Table) : bool :=
  match why with
  | Factor s t e r L =>
      B.ltb B.zero s && B.leb B.zero t && dominant n e (difference s t M (product n n r L L))
  | Face s r V N inner => B.ltb B.zero s && shows inner r N &&
      dominant n B.zero (difference s B.one M (product n n r V (product n r r V N)))
  end.

Lemma of_difference {n e s t M N X} : dominant n e (difference s t M N) = true -> Psd n X ->
  0 < val s -> 0 <= val t -> 0 <= pairing n (lift N) X -> 0 <= pairing n (lift M) X.
Proof.
  intros H HX **. apply (dominant_sound (X := X)) in H; [|easy].
  rewrite (pairing_congr _ (fun i j => val s * lift M i j + - val t * lift N i j)),
    pairing_add, !pairing_mul in H; [nra|].
  intros. unfold lift, difference. autorewrite with val. ring.
Qed.

Lemma shows_sound {why n M X} : shows why n M = true -> Psd n X -> 0 <= pairing n (lift M) X.
Proof.
  revert n M X. induction why as [s t e r L | s r V N inner IH]; cbn [shows]; intros n M X H HX;
    checked.
  - eapply of_difference; eauto. rewrite pairing_product. auto using sum_nonneg, form_nonneg.
  - eapply of_difference; eauto; [rewrite val_one; lra|].
    eapply Rle_trans; [eapply IH; [eassumption | apply (psd_congruence HX r (column V))] | right].
    rewrite pairing_product. apply sum_congr; intros a Ha. rewrite <- form_sum.
    apply pairing_congr; intros. unfold column, lift. rewrite val_product by easy.
    f_equal. apply sum_congr; intros. ring.
Qed.
