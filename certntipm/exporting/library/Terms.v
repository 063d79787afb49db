(** * Sparse linear combinations, with integer coefficients and ascending keys

The order only makes equal keys meet. No proof needs it. *)

Definition Terms := list (N * Long).

Fixpoint value (of : N -> R) (p : Terms) : R :=
  match p with [] => 0 | (k, c) :: rest => val c * of k + value of rest end.

Fixpoint merge (p : Terms) : Terms -> Terms :=
  match p with
  | [] => fun q => q
  | (k, c) :: p' => fix into q :=
      match q with
      | [] => (k, c) :: p'
      | (l, d) :: q' =>
          match N.compare k l with
          | Eq => (k, B.add c d) :: merge p' q'
          | Lt => (k, c) :: merge p' q
          | Gt => (l, d) :: into q'
          end
      end
  end.

Definition isZero (p : Terms) : bool := forallb (fun t => B.eqb (snd t) B.zero) p.

Lemma value_merge of p q : value of (merge p q) = value of p + value of q.
Proof.
  revert q. induction p as [|[k c] p IH]; intros q; [simpl; ring|].
  induction q as [|[l d] q IHq]; [simpl; ring|]. cbn [merge] in *.
  destruct (N.compare_spec k l) as [->| |]; cbn [value]; rewrite ?IH, ?IHq, ?val_add; cbn [value];
    ring.
Qed.

Lemma value_isZero of p : isZero p = true -> value of p = 0.
Proof.
  induction p as [|[k c] p IH]; [easy|]. cbn [isZero forallb value snd]. intros H. checked.
  rewrite IH, H by easy. ring.
Qed.

(* f start + ... + f (start + n - 1), added in halves so that no term is passed often. *)
Fixpoint halves (f : nat -> Terms) (depth start n : nat) : Terms :=
  match depth, n with
  | S d, S (S _) => let h := Nat.div2 n in merge (halves f d start h)
    (halves f d (h + start) (n - h))
  | _, _ => nat_rect _ [] (fun i rest => merge rest (f (i + start)%nat)) n
  end.

Definition gather n f : Terms := halves f 64 0 n.

(* Whatever holds of the empty sum and is kept by addition holds of [gather]. *)
Lemma gather_induction (Q : Terms -> R -> Prop) n f g : Q [] 0 ->
  (forall p q a b, Q p a -> Q q b -> Q (merge p q) (a + b)) ->
  (forall i, (i < n)%nat -> Q (f i) (g i)) -> Q (gather n f) (sum n g).
Proof.
  intros zero both H. assert (same : forall p a b, Q p a -> a = b -> Q p b) by congruence.
  enough (E : forall depth start m, (m + start <= n)%nat ->
    Q (halves f depth start m) (sum (m + start) g - sum start g)).
  { eapply same; [apply E; lia | rewrite Nat.add_0_r; simpl; ring]. }
  assert (plain : forall start m, (m + start <= n)%nat ->
    Q (halves f 0 start m) (sum (m + start) g - sum start g)).
  { induction m; intros; eapply same; try exact zero; [simpl; ring| |].
    - apply both; [apply IHm | apply H]; lia.
    - simpl. ring. }
  induction depth; [exact plain|]. intros start [|[|m]] Hm; try exact (plain _ _ Hm).
  cbn [halves]. pose proof (Nat.div2_decr (S (S m)) (S m) (le_n _)). set (h := Nat.div2 _) in *.
  eapply same; [apply both; apply IHdepth; lia|].
  replace (S (S m) - h + (h + start))%nat with (S (S m) + start)%nat by lia. ring.
Qed.

Lemma value_gather of n f : value of (gather n f) = sum n (fun i => value of (f i)).
Proof.
  apply (gather_induction (fun p a => value of p = a)); auto. intros. rewrite value_merge.
  congruence.
Qed.
