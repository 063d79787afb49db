(** * Bounds and infeasibility, by weak duality

In the checks, C, A and b stand for the numerators of the data. *)

Section Duality.
Variable P : Program.

Definition wellFormed := fits P (costs P) &&
  every (count P) (fun l => fits P (fst (constraint P l))).
Definition weight St l : Long := nth l (stage_y St) B.zero.

(* W = d C - sum y_l A_l. *)
Definition isSlack St : bool :=
  let n := N.of_nat (list_max (sizes P)) in
  isZero (merge (stageTerms P n St) (merge (entryTerms n (B.opp (stage_d St)) (entries (costs P)))
    (gather (count P) (fun l => entryTerms n (weight St l) (entries (fst (constraint P l))))))).

(* A_l.W = d b_l for each l. *)
Definition isSolution St : bool := every (count P) (fun l =>
  B.eqb (inner (stage_W St) (entries (fst (constraint P l))))
        (B.mul (stage_d St) (B.of_Z (snd (constraint P l))))).

Definition gain St := total (count P) (fun l =>
  B.mul (weight St l) (B.of_Z (snd (constraint P l)))).
Definition price St := inner (stage_W St) (entries (costs P)).
Definition divisor St := B.mul (stage_d St) (B.of_Z (denominator (costs P))).

Definition slacks steps last := wellFormed && chain P start steps last && isSlack last &&
  forallb (fun St => isSlack St && B.eqb (stage_d St) B.zero && B.eqb (gain St) B.zero) steps.

Definition solutions steps last := wellFormed && chain P start steps last && isSolution last &&
  forallb (fun St => isSolution St && B.eqb (stage_d St) B.zero && B.eqb (price St) B.zero) steps.

Definition lowerCheck steps last (p q : Z) := slacks steps last &&
  (B.ltb B.zero (stage_d last) && B.ltb B.zero (B.of_Z q) &&
   B.leb (B.mul (B.of_Z p) (divisor last)) (B.mul (gain last) (B.of_Z q))).

Definition upperCheck steps last (p q : Z) := solutions steps last &&
  (B.ltb B.zero (stage_d last) && B.ltb B.zero (B.of_Z q) &&
   B.leb (B.mul (price last) (B.of_Z q)) (B.mul (B.of_Z p) (divisor last))).

Definition infeasibleCheck steps last :=
  slacks steps last && (B.eqb (stage_d last) B.zero && B.ltb B.zero (gain last)).

Definition dualInfeasibleCheck steps last :=
  solutions steps last && (B.eqb (stage_d last) B.zero && B.ltb (price last) B.zero).

(* The multipliers of the constraints as they are stated, with their denominators. *)
Definition weights St l := val (weight St l) * IZR (denominator (fst (constraint P l))).

Lemma dot_slack y X :
  dot P (slack P y) X = cost P X - sum (count P) (fun l => y l * dot P (lhs P l) X).
Proof.
  unfold cost. rewrite (dot_congr P (matrix _)
    (fun k i j => slack P y k i j + sum (count P) (fun l => y l * lhs P l k i j)))
    by (intros; unfold slack; ring).
  rewrite dot_add, dot_sum. erewrite (sum_congr _ (fun l => dot P _ X)) by (intros; apply dot_mul).
  ring.
Qed.

Lemma val_divisor St : val (divisor St) = val (stage_d St) * IZR (denominator (costs P)).
Proof. unfold divisor. now autorewrite with val. Qed.

Section WellFormed.
Hypothesis wf : wellFormed = true.

Lemma fits_C : fits P (costs P) = true.
Proof. now apply andb_prop in wf. Qed.

Lemma fits_A l : (l < count P)%nat -> fits P (fst (constraint P l)) = true.
Proof. apply andb_prop in wf as [_ H]. apply (of_every H). Qed.

Lemma divisor_pos St : 0 < val (stage_d St) -> 0 < val (divisor St).
Proof. rewrite val_divisor. pose proof (denominator_pos _ _ fits_C). nra. Qed.

Lemma weigh_slack St X : isSlack St = true -> weigh P St X =
  val (divisor St) * cost P X - sum (count P) (fun l => weights St l * dot P (lhs P l) X).
Proof.
  unfold isSlack. set (n := N.of_nat _). intros H%(value_isZero (located n X)).
  assert (Hn : forall k, (size P k <= N.to_nat n)%nat).
  { unfold size, n. rewrite Nat2N.id. clear. induction (sizes P) as [|a l IH]; intros [|k]; simpl;
    try lia.
    specialize (IH k). lia. }
  rewrite !value_merge, value_gather, weigh_terms, (dot_terms P), dot_matrix, val_opp in H
    by auto using fits_C.
  rewrite (sum_congr _ _ (fun l => weights St l * dot P (lhs P l) X)) in H.
  - rewrite val_divisor. unfold cost. lra.
  - intros. rewrite (dot_terms P), dot_matrix by auto using fits_A. unfold weights, lhs. ring.
Qed.

Lemma val_gain St : val (gain St) = dualValue P (weights St).
Proof.
  unfold gain. rewrite val_total. apply sum_congr; intros l Hl%fits_A%denominator_pos.
  unfold weights, rhs, ratio. autorewrite with val. field. lra.
Qed.

Lemma weigh_A St l : isSolution St = true -> (l < count P)%nat ->
  dot P (lhs P l) (fun k => lift (stage_W St k)) = val (stage_d St) * rhs P l.
Proof.
  intros H Hl. pose proof (of_every H l Hl) as E. cbv beta in E. checked. apply fits_A in Hl.
  rewrite <- (dot_inner P), dot_matrix in E by easy. apply denominator_pos in Hl.
  unfold lhs, rhs, ratio, Rdiv.
  rewrite <- Rmult_assoc, <- E. field. lra.
Qed.

Lemma val_price St : val (price St) =
  IZR (denominator (costs P)) * cost P (fun k => lift (stage_W St k)).
Proof. unfold price. now rewrite <- (dot_inner P), dot_matrix by apply fits_C. Qed.
End WellFormed.

Lemma primal_bound steps last X : slacks steps last = true -> Feasible P X ->
  val (gain last) <= val (divisor last) * cost P X.
Proof.
  intros [[[wf links]%andb_prop final]%andb_prop others]%andb_prop [HX equations].
  assert (E : forall St, isSlack St = true ->
    weigh P St X = val (divisor St) * cost P X - val (gain St)).
  { intros. rewrite weigh_slack, val_gain by easy. f_equal. apply sum_congr; intros.
    now rewrite equations. }
  apply (chain_sound P _ _ X) in links; [rewrite E in links by easy; lra | easy |].
  intros St H. rewrite forallb_forall in others. apply others in H. checked.
  rewrite E, val_divisor by easy. nra.
Qed.

Lemma dual_bound steps last y : solutions steps last = true -> DualFeasible P y ->
  val (divisor last) * dualValue P y <= val (price last).
Proof.
  intros [[[wf links]%andb_prop final]%andb_prop others]%andb_prop Hy.
  pose proof (denominator_pos _ _ (fits_C wf)) as pos.
  assert (E : forall St, isSolution St = true ->
    IZR (denominator (costs P)) * weigh P St (slack P y) =
    val (price St) - val (divisor St) * dualValue P y).
  { intros. unfold weigh, dualValue. rewrite dot_comm, dot_slack, val_price, val_divisor by easy.
    rewrite (sum_congr _ _ (fun l => val (stage_d St) * (y l * rhs P l))), sum_mul; [ring|].
    intros. rewrite weigh_A by easy. ring. }
  apply (chain_sound P _ _ (slack P y)) in links; [apply E in final; nra | easy |].
  intros St H. rewrite forallb_forall in others.
  apply others in H as [[H%E d]%andb_prop c]%andb_prop.
  checked. rewrite val_divisor, d, c in H. nra.
Qed.

Lemma le_of_ratio p q r s a b : 0 < q -> 0 < s -> p * s <= r * q -> q * a <= p -> r <= s * b ->
  a <= b.
Proof. intros. apply (Rmult_le_reg_l (q * s)); nra. Qed.

Lemma ratio_spec p q : 0 < IZR q -> IZR q * ratio p q = IZR p.
Proof. intros. unfold ratio. field. lra. Qed.

Lemma slacks_wf steps last : slacks steps last = true -> wellFormed = true.
Proof. now intros [[[wf _]%andb_prop _]%andb_prop _]%andb_prop. Qed.

Lemma solutions_wf steps last : solutions steps last = true -> wellFormed = true.
Proof. now intros [[[wf _]%andb_prop _]%andb_prop _]%andb_prop. Qed.

Theorem every_X steps last p q : lowerCheck steps last p q = true ->
  forall X, Feasible P X -> cost P X >= ratio p q.
Proof.
  intros [H sizes]%andb_prop X HX. checked. apply Rle_ge.
  eapply le_of_ratio; [| |eassumption| |]; eauto using divisor_pos, slacks_wf, primal_bound.
  right. now apply ratio_spec.
Qed.

Theorem every_y steps last p q : upperCheck steps last p q = true ->
  forall y, DualFeasible P y -> dualValue P y <= ratio p q.
Proof.
  intros [H sizes]%andb_prop y Hy. checked.
  eapply le_of_ratio; [| |eassumption| |]; eauto using divisor_pos, solutions_wf, dual_bound.
  right. now rewrite ratio_spec.
Qed.

Theorem no_X steps last : infeasibleCheck steps last = true -> forall X, ~ Feasible P X.
Proof.
  intros [H [d g]%andb_prop]%andb_prop X HX. checked. apply (primal_bound _ _ X) in H; [|easy].
  rewrite val_divisor, d in H. lra.
Qed.

Theorem no_y steps last : dualInfeasibleCheck steps last = true -> forall y, ~ DualFeasible P y.
Proof.
  intros [H [d g]%andb_prop]%andb_prop y Hy. checked. apply (dual_bound _ _ y) in H; [|easy].
  rewrite val_divisor, d in H. lra.
Qed.

Theorem some_X last p q : upperCheck [] last p q = true ->
  exists X, Feasible P X /\ cost P X <= ratio p q.
Proof.
  intros [[[[wf links]%andb_prop final]%andb_prop _]%andb_prop
    [[d Hq]%andb_prop bound]%andb_prop]%andb_prop.
  checked. set (X k i j := / val (stage_d last) * lift (stage_W last k) i j). exists X.
  assert (scaled : forall M, dot P M X =
    / val (stage_d last) * dot P M (fun k => lift (stage_W last k))).
  { intros. unfold X. now rewrite dot_comm, dot_mul, dot_comm. }
  split; [split; [apply self_dual|]|]; intros.
  - unfold X, lift, stage_W. now rewrite mirror_comm.
  - unfold X. rewrite dot_mul. apply Rmult_le_pos; [now apply Rlt_le, Rinv_0_lt_compat|].
    now apply (chain_sound P []).
  - rewrite scaled, weigh_A by easy. field. lra.
  - eapply le_of_ratio; [| |eassumption| |]; auto using divisor_pos; right;
    [|now rewrite ratio_spec].
    rewrite val_price, val_divisor by easy. unfold cost. rewrite scaled. field. lra.
Qed.

Theorem some_y last p q : lowerCheck [] last p q = true ->
  exists y, DualFeasible P y /\ dualValue P y >= ratio p q.
Proof.
  intros [[[[wf links]%andb_prop final]%andb_prop _]%andb_prop
    [[d Hq]%andb_prop bound]%andb_prop]%andb_prop.
  checked. apply (divisor_pos wf) in d. set (y l := / val (divisor last) * weights last l).
  exists y.
  assert (scaled : forall f, val (divisor last) * sum (count P) (fun l => y l * f l) =
    sum (count P) (fun l => weights last l * f l)).
  { intros. rewrite <- sum_mul. apply sum_congr; intros. unfold y. field. lra. }
  assert (symmetric : forall A k i j, matrix A k i j = matrix A k j i).
  { intros. unfold matrix. f_equal. induction (entries A) as [|[b r c v] rest IH]; simpl; [easy|].
    now rewrite IH, orb_comm, (andb_comm (Nat.eqb i _)), (andb_comm (Nat.eqb i _)). }
  split; [apply self_dual|].
  - intros k i j. unfold slack, lhs. rewrite symmetric. f_equal. apply sum_congr; intros.
    now rewrite symmetric.
  - intros X HX. apply (chain_sound P _ _ X) in links; try easy.
    rewrite weigh_slack, <- scaled in links by easy. rewrite dot_slack. nra.
  - apply Rle_ge. eapply le_of_ratio; [| |eassumption| |]; auto; right; [now apply ratio_spec|].
    rewrite val_gain by easy. symmetry. apply scaled.
Qed.
End Duality.

Arguments every_X {P steps last p q}. Arguments every_y {P steps last p q}.
Arguments some_X {P last p q}. Arguments some_y {P last p q}.
Arguments no_X {P steps last}. Arguments no_y {P steps last}.
