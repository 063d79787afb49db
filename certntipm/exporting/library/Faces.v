(** * Facial reduction

A stage shows W.Z >= 0 for the semidefinite Z that vanish on the columns U0 of the stage before it.
Block by block, s W - U0 T' - T U0' - U U' is semidefinite. So if W.Z = 0, Z vanishes on U. *)

Record Block := block
  { lower : Table; scale : Long; cross : Table; rank : nat; nulls : Table; reason : Reason }.

(* The numbers d and y tie W to the data of the program. *)
Record Stage := stage { stage_d : Long; stage_y : list Long; blocks : list Block }.

Definition part (St : Stage) k : Block :=
  nth k (blocks St) (block zeros B.zero zeros 0 zeros (Factor B.zero B.zero B.zero 0 zeros)).
Definition stage_W (St : Stage) k : Table := mirror (lower (part St k)).
Definition start := stage B.zero [] [].

Definition remainder (before this : Block) n : Table :=
  let mixed := product n n (rank before) (nulls before) (cross this) in
  let square := product n n (rank this) (nulls this) (nulls this) in
  fun i j => B.sub (B.mul (scale this) (mirror (lower this) i j))
                   (B.add (B.add (mixed i j) (mixed j i)) (square i j)).

Definition Null (this : Block) n X :=
  forall a v, (a < rank this)%nat -> form n X (column (nulls this) a) v = 0.

Lemma block_sound before this n X : 0 < val (scale this) ->
  shows (reason this) n (remainder before this n) = true -> Psd n X -> Null before n X ->
  let w := pairing n (lift (mirror (lower this))) X in 0 <= w /\ (w = 0 -> Null this n X).
Proof.
  intros Hs H HX null w. apply (shows_sound (X := X)) in H; [|easy].
  set (mixed := lift (product n n (rank before) (nulls before) (cross this))).
  assert (parts : val (scale this) * w = pairing n (lift (remainder before this n)) X +
    pairing n mixed X + pairing n (fun i j => mixed j i) X +
    pairing n (lift (product n n (rank this) (nulls this) (nulls this))) X).
  { unfold w. rewrite <- pairing_mul, <- !pairing_add. apply pairing_congr; intros.
    unfold mixed, lift, remainder. autorewrite with val. ring. }
  assert (E : pairing n mixed X = 0) by
    (unfold mixed; rewrite pairing_product; auto using sum_zero).
  rewrite (pairing_transpose HX mixed), E, pairing_product in parts.
  set (squares := fun k => form n X _ _) in parts.
  assert (each : forall a, (a < rank this)%nat -> 0 <= squares a) by
    (intros; now apply form_nonneg).
  split; [pose proof (sum_nonneg _ _ each); nra|]. intros zero a v Ha. apply (form_null HX).
  pose proof (le_sum _ _ a each Ha). specialize (each a Ha). rewrite zero in parts.
  fold (squares a). lra.
Qed.

Section Chains.
Variable P : Program.

Definition follows (before St : Stage) : bool := every (length (sizes P)) (fun k =>
  B.ltb B.zero (scale (part St k)) &&
  shows (reason (part St k)) (size P k) (remainder (part before k) (part St k) (size P k))).

Fixpoint chain (before : Stage) (steps : list Stage) (last : Stage) : bool :=
  match steps with
  | [] => follows before last
  | St :: rest => follows before St && chain St rest last
  end.

Definition weigh (St : Stage) (X : Blocks) : R := dot P (fun k => lift (stage_W St k)) X.

Lemma chain_sound steps last X : chain start steps last = true -> Semidefinite P X ->
  (forall St, In St steps -> weigh St X = 0) -> 0 <= weigh last X.
Proof.
  intros H HX.
  set (Nulls St := forall k, (k < length (sizes P))%nat -> Null (part St k) (size P k) (X k)).
  assert (step : forall before St, follows before St = true -> Nulls before ->
    0 <= weigh St X /\ (weigh St X = 0 -> Nulls St)).
  { intros before St F null. set (w k := pairing (size P k) (lift (stage_W St k)) (X k)).
    assert (each : forall k, (k < length (sizes P))%nat ->
      0 <= w k /\ (w k = 0 -> Null (part St k) (size P k) (X k))).
    { intros k Hk. pose proof (of_every F k Hk) as G. cbv beta in G. checked. eapply block_sound;
      eauto. }
    change (weigh St X) with (sum (length (sizes P)) w). split; [apply sum_nonneg, each|].
    intros zero k Hk. apply each, Rle_antisym; try now apply each. easy.
    rewrite <- zero. apply le_sum; [apply each | easy]. }
  assert (null : Nulls start) by (intros [|k] _ a v Ha; inversion Ha).
  revert H null. generalize start. induction steps as [|St steps IH]; simpl;
    intros before H null zero.
  - eapply step; eauto.
  - checked. apply (IH St); auto. eapply step; eauto.
Qed.

(* A symmetric matrix is semidefinite if its product with each semidefinite one is >= 0. *)
Lemma self_dual M : (forall k i j, M k i j = M k j i) ->
  (forall X, Semidefinite P X -> 0 <= dot P M X) -> Semidefinite P M.
Proof.
  intros symmetric H k Hk. split; [auto|]. intros v. set (z l i := if Nat.eqb l k then v i else 0).
  eapply Rle_trans; [apply (H (fun l i j => z l i * z l j)); intros l _; apply psd_outer | right].
  unfold dot, z. rewrite (sum_single _ _ k), Nat.eqb_refl; auto.
  - do 2 (apply sum_congr; intros). ring.
  - intros l Hl. apply Nat.eqb_neq in Hl as ->. do 2 (apply sum_zero; intros). ring.
Qed.
End Chains.
