(** * Polynomials

The key of a monomial has its exponents as digits. No digit overflows while the degree is below the
base, so the key of a product is the sum of the keys. *)

Section Polynomials.
Variable base : N.

Fixpoint monomial (xs : list R) (key : N) : R :=
  match xs with [] => 1 | x :: rest => x ^ N.to_nat (key mod base) * monomial rest (key / base) end.

Fixpoint digitSum (xs : list R) (key : N) : N :=
  match xs with [] => 0 | _ :: rest => key mod base + digitSum rest (key / base) end%N.

Definition Monomial xs key (d : N) v := (digitSum xs key <= d)%N /\ monomial xs key = v.

Lemma monomial_one xs d : Monomial xs 0 d 1.
Proof.
  unfold Monomial. induction xs; cbn [monomial digitSum]; [split; [lia|easy]|].
  replace (0 mod base)%N with 0%N by now destruct base. replace (0 / base)%N with 0%N by
    now destruct base.
  destruct IHxs as [? ->]. split; [easy | simpl; ring].
Qed.

Lemma monomial_mul xs : forall k l d e u v, (d + e < base)%N ->
  Monomial xs k d u -> Monomial xs l e v -> Monomial xs (k + l) (d + e) (u * v).
Proof.
  unfold Monomial. induction xs as [|x xs IH]; cbn [monomial digitSum];
    intros k l d e u v H [Hk <-] [Hl <-].
  - split; [lia | ring].
  - pose proof (N.div_mod' k base) as Ek. pose proof (N.div_mod' l base) as El.
    revert Hk Hl Ek El. generalize (k mod base)%N (l mod base)%N (k / base)%N (l / base)%N.
    intros a b p q **.
    rewrite <- (N.div_unique (k + l) base (p + q) (a + b)),
      <- (N.mod_unique (k + l) base (p + q) (a + b)) by lia.
    edestruct (IH p q (digitSum xs p) (digitSum xs q)) as [D ->]; try (split; reflexivity); [lia|].
    split; [lia|]. rewrite N2Nat.inj_add, pow_add. ring.
Qed.

Lemma monomial_variable xs : forall i, (1 < base)%N ->
  Monomial xs (base ^ N.of_nat i) 1 (nth i xs 1).
Proof.
  unfold Monomial. induction xs as [|x xs IH]; intros [|i] H; try easy; cbn [monomial digitSum nth].
  - change (base ^ _)%N with 1%N. rewrite N.mod_small, N.div_small by easy.
    destruct (monomial_one xs 0) as [? ->]. split;
      [lia | simpl; change (Pos.to_nat 1) with 1%nat; ring].
  - rewrite Nat2N.inj_succ, N.pow_succ_r', N.mul_comm, N.mod_mul, N.div_mul by lia.
    destruct (IH i H) as [? ->]. split; [easy | simpl; ring].
Qed.

Definition shift (key : N) (a : Long) : Terms -> Terms :=
  map (fun '(k, c) => ((key + k)%N, B.mul a c)).
Definition multiply (p q : Terms) : Terms := fold_right (fun '(k, c) => merge (shift k c q)) [] p.

Variable xs : list R.

(* The terms have a degree of at most d, and the value v. *)
Definition Bounded (d : N) (p : Terms) := Forall (fun t => digitSum xs (fst t) <= d)%N p.
Definition Sums d p v := Bounded d p /\ value (monomial xs) p = v.

Lemma sums_weaken d e p u v : Sums d p u -> (d <= e)%N -> u = v -> Sums e p v.
Proof. intros [H <-] ? <-. split; [|easy]. eapply Forall_impl; [|exact H]. simpl. lia. Qed.

Lemma sums_nil d : Sums d [] 0.
Proof. split; constructor. Qed.

Lemma sums_cons d k c p u v : Monomial xs k d u -> Sums d p v ->
  Sums d ((k, c) :: p) (val c * u + v).
Proof. intros [? <-] [? <-]. split; now constructor. Qed.

Lemma sums_merge d p q u v : Sums d p u -> Sums d q v -> Sums d (merge p q) (u + v).
Proof.
  intros [Hp <-] [Hq <-]. split; [|apply value_merge]. revert q Hq.
  induction Hp as [|[k c] p Hk Hp IH]; [easy|]. induction 1 as [|[l e] q Hl Hq IHq];
    [now constructor|].
  cbn [merge]. destruct (N.compare k l); constructor; auto; apply IH; auto. now constructor.
Qed.

Lemma sums_shift d e k a p u v : (d + e < base)%N -> Monomial xs k d u -> Sums e p v ->
  Sums (d + e) (shift k a p) (val a * u * v).
Proof.
  intros H Hk [Hp <-]. induction Hp as [|[l c] p Hl _ IH]; cbn [shift map value];
    eapply sums_weaken.
  1: apply (sums_nil 0). 3: apply sums_cons; [eapply monomial_mul; eauto; now split | exact IH].
  all: try lia; rewrite ?val_mul; ring.
Qed.

Lemma sums_multiply d e p q u v : (d + e < base)%N -> Sums d p u -> Sums e q v ->
  Sums (d + e) (multiply p q) (u * v).
Proof.
  intros H [Hp <-] Hq. induction Hp as [|[k c] p Hk _ IH]; cbn [multiply fold_right value];
    eapply sums_weaken.
  1: apply (sums_nil 0). 3: apply sums_merge; [eapply sums_shift; eauto; now split | exact IH].
  all: try lia; ring.
Qed.

(* Terms over a denominator. A denominator of zero marks a failure. *)
Record Poly := poly { over : Long; degree : N; terms : Terms }.

Definition Represents p v :=
  (degree p < base)%N -> val (over p) <> 0 -> Sums (degree p) (terms p) (val (over p) * v).

Definition failure := poly B.zero 0 [].
Definition constant (c denominator : Long) := poly denominator 0 [(0%N, c)].

Definition polyMul p q :=
  poly (B.mul (over p) (over q)) (degree p + degree q) (multiply (terms p) (terms q)).

Definition polyAdd p q :=
  let g := B.gcd (over p) (over q) in
  let a := B.div (over q) g in let b := B.div (over p) g in
  if B.eqb (B.mul (over p) a) (B.mul (over q) b)
  then poly (B.mul (over p) a) (N.max (degree p) (degree q))
    (merge (shift 0 a (terms p)) (shift 0 b (terms q)))
  else failure.

Lemma represents_failure v : Represents failure v.
Proof. now intros _ []. Qed.

Lemma represents_constant c d v : (val d <> 0 -> val d * v = val c) -> Represents (constant c d) v.
Proof.
  intros H _ Hd. eapply sums_weaken;
    [apply sums_cons; [apply (monomial_one xs 0) | apply sums_nil] | easy |].
  cbn [constant over] in *. rewrite H by easy. ring.
Qed.

Lemma represents_mul p q u v : Represents p u -> Represents q v -> Represents (polyMul p q) (u * v).
Proof.
  intros Hp Hq. unfold Represents, polyMul. cbn [over degree terms]. rewrite val_mul.
  intros H [? ?]%Rmult_neq_0_reg.
  eapply sums_weaken; [eapply sums_multiply; [exact H | apply Hp | apply Hq] | |]; auto; try lia.
  ring.
Qed.

Lemma represents_add p q u v : Represents p u -> Represents q v -> Represents (polyAdd p q) (u + v).
Proof.
  intros Hp Hq. unfold polyAdd. set (a := B.div (over q) _). set (b := B.div (over p) _).
  destruct (B.eqb _ _) eqn:E; [|apply represents_failure]. checked.
  unfold Represents. cbn [over degree terms]. rewrite val_mul. intros H ne.
  assert (scaled : forall r w c, Represents r w -> (degree r <= N.max (degree p) (degree q))%N ->
    val (over r) * val c <> 0 -> Sums (N.max (degree p) (degree q)) (shift 0 c (terms r))
      (val (over r) * val c * w)).
  { intros r w c Hr ? [? _]%Rmult_neq_0_reg.
    eapply sums_weaken; [eapply (sums_shift 0 (degree r)); [| apply monomial_one | apply Hr] | |];
      auto; try lia. ring. }
  eapply sums_weaken; [apply sums_merge; apply scaled; eauto; try lia; congruence | lia |].
  rewrite <- E. ring.
Qed.

(* A monomial of the evidence is the list of its variables, each as often as its exponent. *)
Definition keyOf (m : list nat) : N := fold_right (fun i => N.add (base ^ N.of_nat i)) 0%N m.
Definition productOf (m : list nat) : R := fold_right (fun i => Rmult (nth i xs 1)) 1 m.
Definition degreeOf (ms : list (list nat)) : N :=
  fold_right (fun m => N.max (N.of_nat (length m))) 0%N ms.

Lemma monomial_list m : (N.of_nat (length m) < base)%N ->
  Monomial xs (keyOf m) (N.of_nat (length m)) (productOf m).
Proof.
  induction m as [|i m IH]; [intros; apply monomial_one|]. cbn [length].
  rewrite Nat2N.inj_succ, <- N.add_1_l.
  intros. apply monomial_mul; [easy | apply monomial_variable | apply IH]; lia.
Qed.

Lemma monomial_nth ms i : (degreeOf ms < base)%N ->
  Monomial xs (nth i (map keyOf ms) 0%N) (degreeOf ms) (productOf (nth i ms [])).
Proof.
  assert (L : (N.of_nat (length (nth i ms [])) <= degreeOf ms)%N).
  { revert i. induction ms as [|m ms IH]; intros [|i]; cbn [nth degreeOf fold_right length];
    try lia.
    specialize (IH i). unfold degreeOf in IH. lia. }
  intros. change 0%N with (keyOf []). rewrite map_nth.
  destruct (monomial_list (nth i ms [])); [lia | split; [lia | easy]].
Qed.

Fixpoint combined (keys : list N) (c : nat -> Long) (n : nat) : Terms :=
  match n with O => [] | S i => (nth i keys 0%N, c i) :: combined keys c i end.

Definition linear ms c := poly B.one (degreeOf ms) (combined (map keyOf ms) c (length ms)).

Definition quadratic ms (G : Table) :=
  let keys := map keyOf ms in
  poly B.one (degreeOf ms + degreeOf ms)
    (gather (length ms) (fun i => shift (nth i keys 0%N) B.one (combined keys (G i) (length ms)))).

Lemma sums_combined ms c n : (degreeOf ms < base)%N ->
  Sums (degreeOf ms) (combined (map keyOf ms) c n)
    (sum n (fun i => val (c i) * productOf (nth i ms []))).
Proof.
  intros. induction n; [apply sums_nil|]. cbn [sum]. rewrite Rplus_comm.
  apply sums_cons; [now apply monomial_nth | easy].
Qed.

Lemma represents_linear ms c :
  Represents (linear ms c) (sum (length ms) (fun i => val (c i) * productOf (nth i ms []))).
Proof. intros H _. cbn [linear over]. rewrite val_one, Rmult_1_l. now apply sums_combined. Qed.

Lemma represents_quadratic ms G : Represents (quadratic ms G)
  (pairing (length ms) (lift G) (fun i j => productOf (nth i ms []) * productOf (nth j ms []))).
Proof.
  unfold Represents, quadratic. cbn [over degree terms]. rewrite val_one, Rmult_1_l. intros H _.
  unfold pairing. apply (gather_induction (Sums _));
    [apply sums_nil | intros; now apply sums_merge | intros i _].
  eapply sums_weaken; [eapply sums_shift; [exact H | apply monomial_nth | apply sums_combined] | |];
    try lia.
  rewrite <- sum_mul. apply sum_congr; intros. unfold lift. rewrite val_one. ring.
Qed.
End Polynomials.
