(** * Products with the sparse data *)

(* What an entry in row i and column j is multiplied by in A.X. *)
Definition both (X : Blocks) k i j := if Nat.eqb i j then X k i j else X k i j + X k j i.
Definition bothAt X k i j := both X (N.to_nat k) (N.to_nat i) (N.to_nat j).

Definition key (n k i j : N) : N := ((k * n + i) * n + j)%N.
Definition located n X (key : N) := bothAt X (key / n / n) ((key / n) mod n) (key mod n).

Lemma located_key n X k i j : (i < n)%N -> (j < n)%N -> located n X (key n k i j) = bothAt X k i j.
Proof.
  assert (Q : forall a b, (b < n -> (a * n + b) / n = a)%N)
    by (intros; symmetry; eapply N.div_unique; eauto; lia).
  assert (M : forall a b, (b < n -> (a * n + b) mod n = b)%N)
    by (intros a **; symmetry; apply (N.mod_unique _ _ a); lia).
  intros. unfold located, key. now rewrite !Q, !M.
Qed.

Definition entryTerms n (weight : Long) : list Entry -> Terms :=
  map (fun '(entry k i j v) => (key n k i j, B.mul weight (B.of_Z v))).

Fixpoint inner (W : nat -> Table) (l : list Entry) : Long :=
  match l with
  | [] => B.zero
  | entry k i j v :: rest =>
      let term := B.mul (B.of_Z v) (W (N.to_nat k) (N.to_nat i) (N.to_nat j)) in
      B.add (inner W rest) (if Nat.eqb (N.to_nat i) (N.to_nat j) then term else B.add term term)
  end.

Definition rowTerms n k i (W : Table) first count : Terms :=
  map (fun j => (key n (N.of_nat k) (N.of_nat i) (N.of_nat j), W i j)) (seq first count).

Lemma value_rowTerms n X k i W c : forall first, (i < N.to_nat n)%nat ->
  (c + first <= N.to_nat n)%nat ->
  value (located n X) (rowTerms n k i W first c) =
  sum (c + first) (fun j => lift W i j * both X k i j) - sum first (fun j =>
    lift W i j * both X k i j).
Proof.
  unfold rowTerms. induction c; intros; [simpl; ring|]. cbn [seq map value].
  rewrite IHc, located_key, Nat.add_succ_r by lia. unfold bothAt. rewrite !Nat2N.id.
  unfold lift. simpl. ring.
Qed.

Lemma pairing_upper W X k n : (forall i j, W i j = W j i) ->
  sum n (fun i => sum n (fun j => W i j * both X k i j) - sum i (fun j => W i j * both X k i j)) =
  pairing n W (X k).
Proof.
  intros H. induction n; [easy|]. unfold pairing in *. cbn [sum]. rewrite sum_add, <- IHn.
  replace (both X k n n) with (X k n n) by (unfold both; now rewrite Nat.eqb_refl).
  enough (E : forall a b : R, a = b + sum n (fun j => W n j * X k n j) -> forall c d,
    a + (c + d - c) = b + (sum n (fun j => W n j * X k n j) + d)) by
    (apply E; rewrite <- !sum_add; apply sum_congr; intros i Hi; unfold both at 2;
     destruct (Nat.eqb_spec i n); [lia | rewrite (H n i); ring]).
  intros. lra.
Qed.

Section Entries.
Variable P : Program.

Definition fits (A : Sparse) : bool := Z.ltb 0 (denominator A) &&
  forallb (fun '(entry k i j _) => N.leb i j && Nat.ltb (N.to_nat j) (size P (N.to_nat k)))
    (entries A).

Definition stageTerms n (St : Stage) : Terms := gather (length (sizes P)) (fun k =>
  gather (size P k) (fun i => rowTerms n k i (stage_W St k) i (size P k - i))).

Lemma dot_comm M X : dot P M X = dot P X M.
Proof. do 3 (apply sum_congr; intros). ring. Qed.

Lemma dot_congr M N X : (forall k i j, M k i j = N k i j) -> dot P M X = dot P N X.
Proof. intros H. do 3 (apply sum_congr; intros). now rewrite H. Qed.

Lemma dot_add M N X : dot P (fun k i j => M k i j + N k i j) X = dot P M X + dot P N X.
Proof. unfold dot. rewrite <- sum_add. apply sum_congr; intros. apply pairing_add. Qed.

Lemma dot_mul c M X : dot P (fun k i j => c * M k i j) X = c * dot P M X.
Proof. unfold dot. rewrite <- sum_mul. apply sum_congr; intros. apply pairing_mul. Qed.

Lemma dot_sum r M X : dot P (fun k i j => sum r (fun l => M l k i j)) X =
  sum r (fun l => dot P (M l) X).
Proof. unfold dot. rewrite sum_swap. apply sum_congr; intros k _.
  apply (pairing_sum r (fun l => M l k)). Qed.

Definition single l a b (v : R) : Blocks :=
  fun k i j => if Nat.eqb k l && Nat.eqb i a && Nat.eqb j b then v else 0.

Lemma dot_single l a b v X : (a < size P l)%nat -> (b < size P l)%nat ->
  dot P (single l a b v) X = v * X l a b.
Proof.
  intros Ha Hb. unfold dot. rewrite (sum_single _ _ l).
  - etransitivity; [apply (pairing_single _ a b)|]; auto; unfold single; rewrite !Nat.eqb_refl;
    auto.
    intros i j **. destruct (Nat.eqb_spec i a), (Nat.eqb_spec j b); tauto.
  - destruct (le_lt_dec (length (sizes P)) l); [|easy]. unfold size in Ha.
    rewrite nth_overflow in Ha; lia.
  - intros k Hk. unfold single. apply Nat.eqb_neq in Hk as ->. do 2 (apply sum_zero; intros). simpl.
    ring.
Qed.

(* A.X is a sum over the entries of A. *)
Lemma entries_induction A X (Q : list Entry -> R -> Prop) : fits A = true -> Q [] 0 ->
  (forall k i j v rest a, (N.to_nat i < size P (N.to_nat k))%nat ->
    (N.to_nat j < size P (N.to_nat k))%nat ->
    Q rest a -> Q (entry k i j v :: rest) (a + IZR v * bothAt X k i j)) ->
  Q (entries A) (dot P (numerator (entries A)) X).
Proof.
  intros H none more. apply andb_prop in H as [_ H].
  induction (entries A) as [|[k i j v] rest IH].
  - unfold dot. rewrite sum_zero; auto. intros. do 2 (apply sum_zero; intros). simpl. ring.
  - cbn [forallb] in H. apply andb_prop in H as [H Hrest]. apply andb_prop in H as [Hi Hj].
    apply N.leb_le in Hi. apply Nat.ltb_lt in Hj.
    replace (dot P _ X) with (dot P (numerator rest) X + IZR v * bothAt X k i j);
      [apply more; auto; lia|].
    unfold bothAt, both. assert (Ha : (N.to_nat i <= N.to_nat j)%nat) by lia. cbn [numerator].
    revert Ha Hj. generalize (N.to_nat k) (N.to_nat i) (N.to_nat j). intros l a b Ha Hb. symmetry.
    rewrite (dot_congr _ (fun k i j => numerator rest k i j +
      (single l a b (IZR v) k i j + single l b a (if Nat.eqb a b then 0 else IZR v) k i j))).
    + rewrite !dot_add, !dot_single by lia. destruct (Nat.eqb a b); ring.
    + intros x y z. unfold single. clear.
      repeat match goal with |- context [Nat.eqb ?p ?q] => destruct (Nat.eqb_spec p q); simpl end;
        try ring; congruence.
Qed.

Lemma dot_inner A St : fits A = true ->
  dot P (numerator (entries A)) (fun k => lift (stage_W St k)) =
    val (inner (stage_W St) (entries A)).
Proof.
  intros H. apply (entries_induction A _ (fun l a => a = val (inner (stage_W St) l))); auto.
  intros k i j v rest a _ _ ->. cbn [inner]. unfold bothAt, both, lift, stage_W.
  rewrite (mirror_comm _ (N.to_nat j)). destruct (Nat.eqb _ _); autorewrite with val; ring.
Qed.

Lemma denominator_pos A : fits A = true -> 0 < IZR (denominator A).
Proof. intros H. apply andb_prop in H as [H _]. now apply IZR_lt, Z.ltb_lt. Qed.

Lemma dot_matrix A X : fits A = true ->
  dot P (numerator (entries A)) X = IZR (denominator A) * dot P (matrix A) X.
Proof.
  intros H%denominator_pos. rewrite <- dot_mul. apply dot_congr; intros. unfold matrix. field. lra.
Qed.

Variable n : N.
Hypothesis Hn : forall k, (size P k <= N.to_nat n)%nat.

Lemma dot_terms A X w : fits A = true ->
  value (located n X) (entryTerms n w (entries A)) = val w * dot P (numerator (entries A)) X.
Proof.
  intros H. apply (entries_induction A X (fun l a => value _ (entryTerms n w l) = val w * a)); auto.
  - simpl. ring.
  - intros k i j v rest a Hi Hj IH. specialize (Hn (N.to_nat k)). unfold entryTerms in *.
    cbn [map value].
    rewrite IH, located_key by lia. autorewrite with val. ring.
Qed.

Lemma weigh_terms St X : value (located n X) (stageTerms n St) = weigh P St X.
Proof.
  unfold stageTerms. rewrite value_gather. apply sum_congr; intros k _. specialize (Hn k).
  etransitivity; [|apply pairing_upper; intros; unfold lift, stage_W; now rewrite mirror_comm].
  rewrite value_gather. apply sum_congr; intros. rewrite value_rowTerms by lia.
  now rewrite Nat.sub_add by lia.
Qed.
End Entries.
