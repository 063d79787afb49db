(** * Proofs by lemmas, cases and polynomial identities *)

Section Expansion.
Variable base : N.

Definition polyNeg := polyMul (constant (B.opp B.one) B.one).

Fixpoint expand (e : Expr) : Poly :=
  match e with
  | Num z => constant (B.of_Z z) B.one
  | Var i => linear base [[i]] (fun _ => B.one)
  | Neg s => polyNeg (expand s)
  | Pow s n => nat_rect _ (constant B.one B.one) (let p := expand s in fun _ => polyMul p) n
  | Scale s q => polyMul (expand s) (constant B.one (B.of_Z (Zpos q)))
  | Add s t => polyAdd (expand s) (expand t)
  | Sub s t => polyAdd (expand s) (polyNeg (expand t))
  | Mul s t => polyMul (expand s) (expand t)
  | Linear ms row => linear base ms (row O)
  | Quadratic ms G => quadratic base ms G
  | _ => failure
  end.

Lemma expand_sound xs e : Represents base xs (expand e) (denote xs e).
Proof.
  assert (neg : forall p v, Represents base xs p v -> Represents base xs (polyNeg p) (- v)).
  { intros. replace (- v) with (-1 * v) by ring. apply represents_mul; [|easy].
    apply represents_constant. autorewrite with val. lra. }
  induction e; cbn [expand denote]; unfold Rminus;
    auto using represents_failure, represents_add, represents_mul, represents_linear,
      represents_quadratic.
  - apply represents_constant. autorewrite with val. lra.
  - replace (nth i xs 1) with (0 + val B.one * (nth i xs 1 * 1)) by (rewrite val_one; ring).
    apply (represents_linear base xs [[i]] (fun _ => B.one)).
  - induction n; [apply represents_constant; simpl pow; lra | now apply represents_mul].
  - apply represents_mul; [easy|]. apply represents_constant. autorewrite with val. apply Rinv_r.
Qed.

Definition vanishes e : bool :=
  let p := expand e in N.ltb (degree p) base && B.ltb B.zero (over p) && isZero (terms p).

Lemma vanishes_sound xs e : vanishes e = true -> denote xs e = 0.
Proof.
  intros [[D%N.ltb_lt P]%andb_prop Z%(value_isZero (monomial base xs))]%andb_prop. checked.
  destruct (expand_sound xs e); [easy | lra | nra].
Qed.
End Expansion.

Inductive Sign := Zero | Nonnegative | Positive | Unknown.

Definition has (s : Sign) (v : R) : Prop :=
  match s with Zero => v = 0 | Nonnegative => 0 <= v | Positive => 0 < v | Unknown => True end.

(* A split says that f or g holds or, if [truth] is false, that one of them fails. *)
Inductive Fact := Atom (s : Sign) (e : Expr) | Split (truth : bool) (f g : Formula).

Definition opposite r :=
  match r with
  | AtLeast => Below | Above => AtMost | AtMost => Above | Below => AtLeast | Equal => Unequal
  | Unequal => Equal
  end.

Definition compared r s t :=
  match r with
  | AtLeast => Atom Nonnegative (Sub s t) | Above => Atom Positive (Sub s t)
  | AtMost => Atom Nonnegative (Sub t s) | Below => Atom Positive (Sub t s)
  | Equal => Atom Zero (Sub s t) | Unequal => Split true (Compare Above s t) (Compare Below s t)
  end.

(* The facts so far, the newest first, and that the formula holds or fails. *)
Fixpoint assume (truth : bool) (f : Formula) (facts : list Fact) : list Fact :=
  match f, truth with
  | Compare r s t, _ => compared (if truth then r else opposite r) s t :: facts
  | Both f g, true | Either f g, false => assume truth g (assume truth f facts)
  | Both f g, false | Either f g, true => Split truth f g :: facts
  | Not f, _ => assume (negb truth) f facts
  | Always, true | Never, false => facts
  | Always, false | Never, true => Atom Positive (Num 0) :: facts
  end.

(* An expression whose sign is evident. *)
Inductive Cone :=
  | Known (i : nat) | Weight (p q : positive) | Square (e : Expr) | Multiple (i : nat) (e : Expr)
  | Gram (ms : list (list nat)) (G : Table) (why : Reason) | Plus (a b : Cone) | Times (a b : Cone).

Definition known facts i := match nth_error facts i with Some (Atom s e) => (s, e) | _ =>
  (Unknown, Num 0) end.

Fixpoint signed_expr facts (c : Cone) : Sign * Expr :=
  match c with
  | Known i => known facts i
  | Weight p q => (Positive, Scale (Num (Zpos p)) q)
  | Square e => (Nonnegative, Pow e 2)
  | Multiple i e => let (s, h) := known facts i in (match s with Zero => Zero
  | _ => Unknown end, Mul h e)
  | Gram ms G why => (if shows why (length ms) G then Nonnegative else Unknown, Quadratic ms G)
  | Plus a b => let (s, e) := signed_expr facts a in let (t, f) := signed_expr facts b in
      (match s, t with
       | Unknown, _ | _, Unknown => Unknown | Positive, _ | _, Positive => Positive
       | _, _ => Nonnegative
       end, Add e f)
  | Times a b => let (s, e) := signed_expr facts a in let (t, f) := signed_expr facts b in
      (match s, t with
       | Unknown, _ | _, Unknown => Unknown | Positive, Positive => Positive | _, _ => Nonnegative
       end, Mul e f)
  end.

Inductive Refutation :=
  (* The first part refutes that f fails, and the second that it holds. *)
  | Cut (f : Formula) (lemma rest : Refutation)
  | Cases (i : nat) (first second : Refutation)
  (* The expression is positive, and expands to zero. *)
  | Identity (base : N) (c : Cone).

Fixpoint refutes (proof : Refutation) facts : bool :=
  match proof with
  | Cut f a b => refutes a (assume false f facts) && refutes b (assume true f facts)
  | Cases i a b =>
      match nth_error facts i with
      | Some (Split truth f g) => refutes a (assume truth f facts) &&
        refutes b (assume truth g facts)
      | _ => false
      end
  | Identity base c => match signed_expr facts c with (Positive, e) => vanishes base e
  | _ => false end
  end.

Definition proves hypotheses goal proof : bool :=
  refutes proof (assume false goal (fold_left (fun facts h => assume true h facts) hypotheses [])).

Section Soundness.
Variable xs : list R.

Definition says (truth : bool) f := if truth then holds xs f else ~ holds xs f.

Definition valid fact :=
  match fact with Atom s e => has s (denote xs e) | Split truth f g =>
    says truth f \/ says truth g end.

Lemma assume_sound f : forall truth facts, says truth f -> Forall valid facts ->
  Forall valid (assume truth f facts).
Proof.
  induction f as [r s t | f IHf g IHg | f IHf g IHg | f IHf | |]; intros truth facts H Hfacts.
  1: constructor; [|easy]; destruct truth, r; simpl in *; lra.
  1-3: pose proof (holds_or_fails xs f).
  all: destruct truth; simpl in *; try apply IHg; try apply IHf; try constructor; simpl; tauto.
Qed.

Lemma cone_sound facts c : Forall valid facts ->
  let (s, e) := signed_expr facts c in has s (denote xs e).
Proof.
  rewrite Forall_forall. intros H.
  assert (K : forall i, let (s, e) := known facts i in has s (denote xs e)).
  { intros i. unfold known. destruct (nth_error facts i) as [[]|] eqn:E; try easy.
    now apply nth_error_In, H in E. }
  induction c as [i|p q|e|i e|ms G why|a IHa b IHb|a IHa b IHb]; cbn [signed_expr].
  - apply K.
  - apply Rdiv_lt_0_compat; now apply IZR_lt.
  - apply pow2_ge_0.
  - specialize (K i). destruct (known facts i) as [[] h]; simpl in *; auto. nra.
  - destruct (shows _ _ _) eqn:E; [|easy]. apply (shows_sound E), psd_outer.
  - destruct (signed_expr facts a) as [[] e], (signed_expr facts b) as [[] f]; simpl in *; auto;
    lra.
  - destruct (signed_expr facts a) as [[] e], (signed_expr facts b) as [[] f]; simpl in *; auto;
    nra.
Qed.

Lemma refutes_sound proof : forall facts, refutes proof facts = true -> ~ Forall valid facts.
Proof.
  induction proof as [f a IHa b IHb | i a IHa b IHb | base c]; cbn [refutes]; intros facts H Hfacts.
  - checked. destruct (holds_or_fails xs f); [eapply IHb | eapply IHa]; eauto;
    now apply assume_sound.
  - destruct (nth_error facts i) as [[|truth f g]|] eqn:E; try easy. checked.
    apply nth_error_In, (proj1 (Forall_forall _ _) Hfacts) in E.
    destruct E; [eapply IHa | eapply IHb]; eauto using assume_sound.
  - apply (cone_sound _ c) in Hfacts. destruct (signed_expr facts c) as [[] e]; try easy.
    apply (vanishes_sound _ xs) in H. simpl in Hfacts. lra.
Qed.

Fixpoint implies hypotheses goal : Prop :=
  match hypotheses with [] => holds xs goal | h :: rest => holds xs h -> implies rest goal end.

Theorem proves_sound hypotheses goal proof : proves hypotheses goal proof = true ->
  implies hypotheses goal.
Proof.
  unfold proves. generalize (Forall_nil valid). generalize (@nil Fact).
  induction hypotheses as [|h rest IH]; simpl; intros facts Hfacts H.
  - destruct (holds_or_fails xs goal); [easy|]. destruct (refutes_sound _ _ H).
    now apply assume_sound.
  - intros. eapply IH; [|exact H]. now apply assume_sound.
Qed.
End Soundness.

Arguments proves_sound xs {hypotheses goal proof}.
