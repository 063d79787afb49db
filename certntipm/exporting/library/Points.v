(** * Formulas without variables, decided in rational arithmetic *)

Module Q := QArith_base.

Definition below (a b : Q.Q) : bool := negb (Q.Qle_bool b a).
Definition power (a : Q.Q) : nat -> Q.Q := nat_rect _ (Q.inject_Z 1) (fun _ => Q.Qmult a).

Fixpoint compute (e : Expr) : Q.Q := Qreduction.Qred
  match e with
  | Num z => Q.inject_Z z | Neg s => Q.Qopp (compute s) | Pow s n => power (compute s) n
  | Scale s q => Q.Qdiv (compute s) (Q.inject_Z (Zpos q))
  | Add s t => Q.Qplus (compute s) (compute t) | Sub s t => Q.Qminus (compute s) (compute t)
  | Mul s t => Q.Qmult (compute s) (compute t) | Div s t => Q.Qdiv (compute s) (compute t)
  | Abs s => let a := compute s in if below a (Q.inject_Z 0) then Q.Qopp a else a
  | Max s t => let a := compute s in let b := compute t in if below a b then b else a
  | Min s t => let a := compute s in let b := compute t in if below a b then a else b
  | Sqrt _ guess | Root _ _ guess => compute guess
  | _ => Q.inject_Z 0
  end.

Definition isRoot n (a guess : Q.Q) :=
  negb (below guess (Q.inject_Z 0)) && Q.Qeq_bool (power guess n) a.

(* There is no variable, and each guess at a root is right. *)
Fixpoint closed (e : Expr) : bool :=
  match e with
  | Num _ => true
  | Neg s | Pow s _ | Scale s _ | Abs s => closed s
  | Add s t | Sub s t | Mul s t | Div s t | Max s t | Min s t => closed s && closed t
  | Sqrt s guess => closed s && isRoot 2 (compute s) (compute guess)
  | Root (S n) s guess => closed s && isRoot (S n) (compute s) (compute guess)
  | _ => false
  end.

Lemma below_spec a b : if below a b then Q2R a < Q2R b else Q2R b <= Q2R a.
Proof.
  unfold below. destruct (Q.Qle_bool b a) eqn:E; simpl.
  - now apply Qreals.Qle_Rle, Q.Qle_bool_iff.
  - apply Rnot_le_lt. intros H%Qreals.Rle_Qle%Q.Qle_bool_iff. congruence.
Qed.

Lemma Q2R_integer z : Q2R (Q.inject_Z z) = IZR z.
Proof. unfold Q2R. simpl. field. Qed.

Lemma Q2R_power a n : Q2R (power a n) = Q2R a ^ n.
Proof. induction n; simpl; [apply Q2R_integer | now rewrite Qreals.Q2R_mult, <- IHn]. Qed.

Lemma Q2R_quotient a b : Q2R (Q.Qdiv a b) = Q2R a / Q2R b.
Proof.
  unfold Q.Qdiv. rewrite Qreals.Q2R_mult, RMicromega.Q2R_inv_ext. destruct (Q.Qeq_bool _ _) eqn:E;
    [|easy].
  apply RMicromega.Qeq_true in E. unfold Rdiv. now rewrite E, RMicromega.Q2R_0, Rinv_0.
Qed.

Lemma root_unique n a guess v : isRoot (S n) a guess = true ->
  Q2R a < 0 \/ v >= 0 /\ v ^ S n = Q2R a -> v = Q2R guess.
Proof.
  intros [H E%RMicromega.Qeq_true]%andb_prop. rewrite <- E, Q2R_power.
  pose proof (below_spec guess (Q.inject_Z 0)) as G. destruct (below _ _); [easy|].
  rewrite Q2R_integer in G.
  assert (grows : forall x y, 0 <= x < y -> x ^ S n < y ^ S n).
  { intros x y ?. simpl. pose proof (pow_incr x y n). pose proof (pow_lt y n).
    pose proof (pow_le x n). nra. }
  pose proof (pow_le _ (S n) G). pose proof (grows v (Q2R guess)). pose proof (grows (Q2R guess) v).
  lra.
Qed.

Lemma compute_sound e : closed e = true -> denote [] e = Q2R (compute e).
Proof.
  induction e; try easy; cbn [closed denote compute]; intros; checked;
    rewrite (Qreals.Qeq_eqR _ _ (Qreduction.Qred_correct _)).
  all: try match goal with |- sqrt _ = _ =>
    rewrite IHe1 by easy; eapply root_unique; eauto using sqrt_spec end.
  all: try match goal with |- root ?n _ = _ =>
    destruct n; [easy | checked]; rewrite IHe1 by easy; eapply root_unique;
      eauto using root_spec end.
  all: rewrite ?IHe, ?IHe1, ?IHe2 by easy.
  all: try match goal with |- context [below ?a ?b] =>
    generalize (below_spec a b); destruct (below a b) end.
  all: rewrite ?Q2R_quotient, ?Q2R_power, ?Qreals.Q2R_minus, ?Qreals.Q2R_opp, ?Qreals.Q2R_plus,
    ?Qreals.Q2R_mult, ?Q2R_integer; try reflexivity.
  all: unfold Rabs, Rmax, Rmin; destruct (Rle_dec _ _) || destruct (Rcase_abs _); lra.
Qed.

Definition decides r a b : bool :=
  match r with
  | AtLeast => negb (below a b) | Above => below b a | AtMost => negb (below b a)
  | Below => below a b
  | Equal => negb (below a b || below b a) | Unequal => below a b || below b a
  end.

Fixpoint verdict (f : Formula) : option bool :=
  let both (op : bool -> bool -> bool) f g :=
    match verdict f, verdict g with Some a, Some b => Some (op a b) | _, _ => None end in
  match f with
  | Compare r s t => if closed s && closed t then Some (decides r (compute s) (compute t)) else None
  | Both f g => both andb f g | Either f g => both orb f g | Not f => option_map negb (verdict f)
  | Always => Some true | Never => Some false
  end.

Definition isTrue f : bool := match verdict f with Some truth => truth | None => false end.

Theorem isTrue_sound {f} : isTrue f = true -> holds [] f.
Proof.
  enough (match verdict f with Some true => holds [] f | Some false => ~ holds [] f | None =>
    True end)
    by (unfold isTrue; now destruct (verdict f) as [[]|]).
  induction f as [r s t| | | | |]; cbn [verdict holds]; auto.
  - destruct (_ && _) eqn:E; [checked | easy]. rewrite 2 compute_sound by easy. unfold decides.
    pose proof (below_spec (compute s) (compute t)).
    pose proof (below_spec (compute t) (compute s)).
    destruct r, (below (compute s) _), (below (compute t) _); simpl; lra.
  - destruct (verdict f1) as [[]|], (verdict f2) as [[]|]; simpl; tauto.
  - destruct (verdict f1) as [[]|], (verdict f2) as [[]|]; simpl; tauto.
  - destruct (verdict f) as [[]|]; simpl; tauto.
Qed.
