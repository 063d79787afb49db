/-! ## Proofs by lemmas, cases and polynomial identities -/

def Poly.neg (p : Poly) : Poly := (constant (.negSucc 0) 1).mul p
def Poly.var (base i : Nat) : Poly := ⟨1, 1, .cons (base.pow i) (.ofNat 1) .nil⟩

def Expr.expand (base : Nat) : Expr → Poly
  | num n => .constant (.ofNat n) 1
  | var i => .var base i
  | neg s => (s.expand base).neg
  | pow s n => n.rec (.constant (.ofNat 1) 1) fun _ => (s.expand base).mul
  | scale s q => (s.expand base).mul (.constant (.ofNat 1) q)
  | over s i => (s.expand base).mul (.var base i)
  | add s t => (s.expand base).add (t.expand base)
  | sub s t => (s.expand base).add (t.expand base).neg
  | mul s t => (s.expand base).mul (t.expand base)
  | linear ms row => .linear base ms (row 0)
  | quadratic ms G => .quadratic base ms G
  | div .. | abs _ | max .. | min .. => ⟨0, 0, .nil⟩

theorem Expr.expand_sound (base : Nat) (xs : List (Slot K)) (e : Expr) :
    Represents base (xs.map Slot.value) (e.expand base) (e.denote xs) := by
  have number n : ((Int.ofNat n : Int) : K) = OfNat.ofNat n := Ring.intCast_ofNat n
  have whole {c : Int} {v : K} (h : (c : K) = v) :
    Represents base (xs.map Slot.value) (.constant c 1) v :=
    .constant fun _ => by rw [cast_one, Semiring.one_mul, h]
  have negated {p v} (h : Represents base (xs.map Slot.value) p v) :
      Represents base (xs.map Slot.value) p.neg (-v) := by
    rw [← Semiring.one_mul v, ← Ring.neg_mul]; exact (whole Ring.intCast_neg_one).mul h
  have single i : Represents base (xs.map Slot.value) (.var base i) (slot xs i).value := fun h _ =>
    (Sums.cons (monomial_variable h i) .nil).same <| by
      rw [Semiring.add_zero, slot, nth_eq]; congr 1
      simp only [List.getD_eq_getElem?_getD, List.getElem?_map]; cases xs[i]? <;> rfl
  induction e with
  | num n => exact whole (number n)
  | var i => exact single i
  | neg s ih => exact negated ih
  | pow s n ih =>
    induction n with
    | zero => exact whole ((number 1).trans (Semiring.pow_zero _).symm)
    | succ n ihn => rw [denote, Semiring.pow_succ, CommSemiring.mul_comm]; exact ih.mul ihn
  | scale s q ih =>
    rw [denote, Field.div_eq_mul_inv, ← number]
    exact ih.mul (.constant fun ne => (Field.mul_inv_cancel ne).trans (number 1).symm)
  | over s i ih =>
    have : (slot xs i).times (s.denote xs) = s.denote xs * (slot xs i).value := by
      cases slot xs i; rfl; exact Field.div_eq_mul_inv ..
    rw [denote, this]; exact ih.mul (single i)
  | add s t ihs iht => exact ihs.add iht
  | sub s t ihs iht => rw [denote, Ring.sub_eq_add_neg]; exact ihs.add (negated iht)
  | mul s t ihs iht => exact ihs.mul iht
  | linear ms row => exact .linear ms _
  | quadratic ms G => exact .quadratic ms G
  | _ => exact fun _ ne => absurd rfl ne

def Expr.vanishes (base : Nat) (e : Expr) : Bool :=
  (e.expand base).degree.blt base && Nat.blt 0 (e.expand base).over && (e.expand base).terms.isZero

theorem Expr.vanishes_sound {base : Nat} {e : Expr} (xs : List (Slot K)) (h : e.vanishes base) :
    e.denote xs = 0 := by
  simp only [vanishes, Bool.and_eq_true, Nat.blt_eq] at h
  have := (e.expand_sound base xs h.1.1 (by omega)).value
  rw [Terms.value_of_isZero _ h.2] at this
  exact (Field.of_mul_eq_zero this.symm).resolve_left (ne_of_lt (cast_pos (by omega))).symm

inductive Sign | zero | nonnegative | positive | unknown

def Sign.holds (v : K) : Sign → Prop
  | zero => v = 0 | nonnegative => 0 ≤ v | positive => 0 < v | unknown => True

def Sign.add : Sign → Sign → Sign
  | unknown, _ | _, unknown => unknown | positive, _ | _, positive => positive | _, _ => nonnegative

def Sign.mul : Sign → Sign → Sign
  | zero, _ => zero | unknown, _ | _, unknown => unknown | positive, positive => positive
  | _, _ => nonnegative

/-- A split says that f or g holds or, if `truth` is false, that one of them fails. -/
inductive Fact | atom (s : Sign) (e : Expr) | split (truth : Bool) (f g : Formula)

def Relation.fact (s t : Expr) : Bool → Relation → Fact
  | true, atLeast | false, below => .atom .nonnegative (s.sub t)
  | true, above | false, atMost => .atom .positive (s.sub t)
  | true, atMost | false, above => .atom .nonnegative (t.sub s)
  | true, below | false, atLeast => .atom .positive (t.sub s)
  | true, equal | false, unequal => .atom .zero (s.sub t)
  | true, unequal | false, equal => .split true (.compare above s t) (.compare below s t)

/-- The facts so far, the newest first, and that the formula holds or fails. -/
def Formula.assume (facts : List Fact) (truth : Bool) : Formula → List Fact
  | compare r s t => r.fact s t truth :: facts
  | both f g => bif truth then g.assume (f.assume facts truth) truth else .split truth f g :: facts
  | either f g => bif truth then .split truth f g :: facts else g.assume (f.assume facts truth)
    truth
  | not f => f.assume facts (!truth)
  | always => bif truth then facts else .atom .positive (.num 0) :: facts
  | never => bif truth then .atom .positive (.num 0) :: facts else facts

/-- An expression whose sign is evident. -/
inductive Cone
  | known (i : Nat) | weight (p q : Nat) | square (e : Expr) | multiple (i : Nat) (e : Expr)
  | gram (ms : List (List Nat)) (G : Table) (why : Reason) | plus (a b : Cone) | times (a b : Cone)

def knownFact (facts : List Fact) (i : Nat) : Sign × Expr :=
  match facts[i]? with | some (.atom s e) => (s, e) | _ => (.unknown, .num 0)

def Cone.signed (facts : List Fact) : Cone → Sign × Expr
  | known i => knownFact facts i
  | weight p q => (if 0 < p ∧ 0 < q then .positive else .unknown, .scale (.num p) q)
  | square e => (.nonnegative, e.mul e)
  | multiple i e => ((knownFact facts i).1.mul .unknown, (knownFact facts i).2.mul e)
  | gram ms G why => (bif why.check ms.length G then .nonnegative else .unknown, .quadratic ms G)
  | plus a b => ((a.signed facts).1.add (b.signed facts).1,
    (a.signed facts).2.add (b.signed facts).2)
  | times a b => ((a.signed facts).1.mul (b.signed facts).1,
    (a.signed facts).2.mul (b.signed facts).2)

inductive Refutation
  /-- The first part refutes that f fails, and the second that it holds. -/
  | cut (f : Formula) (first second : Refutation)
  | cases (i : Nat) (first second : Refutation)
  /-- The expression is positive, and expands to zero. -/
  | identity (base : Nat) (c : Cone)

def Refutation.check (facts : List Fact) : Refutation → Bool
  | cut f a b => a.check (f.assume facts false) && b.check (f.assume facts true)
  | cases i a b => match facts[i]? with
    | some (.split truth f g) => a.check (f.assume facts truth) && b.check (g.assume facts truth)
    | _ => false
  | identity base c => match (c.signed facts).1 with
    | .positive => (c.signed facts).2.vanishes base
    | _ => false

def proves (hypotheses : List Formula) (goal : Formula) (proof : Refutation) : Bool :=
  proof.check (goal.assume (hypotheses.foldl (fun facts h => h.assume facts true) []) false)

def implies (xs : List (Slot K)) (goal : Formula) : List Formula → Prop
  | [] => goal.holds xs
  | h :: rest => h.holds xs → implies xs goal rest

section
variable {xs : List (Slot K)} {facts : List Fact}

def Fact.valid (xs : List (Slot K)) : Fact → Prop
  | atom s e => s.holds (e.denote xs)
  | split truth f g => (f.holds xs ↔ truth) ∨ (g.holds xs ↔ truth)

def Valid (xs : List (Slot K)) (facts : List Fact) : Prop := ∀ fact ∈ facts, fact.valid xs

theorem Valid.cons {fact : Fact} (h : fact.valid xs) (rest : Valid xs facts) :
    Valid xs (fact :: facts) :=
  List.forall_mem_cons.mpr ⟨h, rest⟩

theorem Valid.assume {f : Formula} {truth : Bool} (valid : Valid xs facts) (h :
    f.holds xs ↔ truth) :
    Valid xs (f.assume facts truth) := by
  induction f generalizing truth facts with
  | compare r s t =>
    refine .cons ?_ valid; clear valid
    cases truth <;> cases r <;>
      simp only [Relation.fact, Fact.valid, Sign.holds, Formula.holds, Relation.holds,
        Expr.denote] at h ⊢ <;>
      grind only
  | both f g ihf ihg =>
    cases truth <;> simp only [Formula.holds] at h
    · exact .cons (by simp only [Fact.valid]; clear ihf ihg; grind only) valid
    · exact ihg (ihf valid (by simp [h.mpr trivial])) (by simp [h.mpr trivial])
  | either f g ihf ihg =>
    cases truth <;> simp [Formula.holds] at h
    · exact ihg (ihf valid (by simp [h])) (by simp [h])
    · exact .cons (by simpa [Fact.valid] using h) valid
  | not f ih => exact ih valid (by cases truth <;> simpa [Formula.holds] using h)
  | always => cases truth; simp [Formula.holds] at h; exact valid
  | never => cases truth; exact valid; simp [Formula.holds] at h

theorem Sign.nonneg {a : K} : {s : Sign} → s.holds a → s ≠ unknown → 0 ≤ a
  | zero, h, _ => le_of_eq (Eq.symm h) | nonnegative, h, _ => h | positive, h, _ => le_of_lt h

theorem Sign.add_sound {s t : Sign} {a b : K} (ha : s.holds a) (hb : t.holds b) :
    (s.add t).holds (a + b) := by
  have left (hb : 0 ≤ b) : a ≤ a + b := by clear ha; grind only
  have right (ha : 0 ≤ a) : b ≤ a + b := by clear hb; grind only
  cases s <;> cases t <;> first
    | exact True.intro
    | exact lt_of_lt_of_le ha (left (nonneg hb nofun))
    | exact lt_of_lt_of_le hb (right (nonneg ha nofun))
    | exact le_trans (nonneg ha nofun) (left (nonneg hb nofun))

theorem Sign.mul_sound {s t : Sign} {a b : K} (ha : s.holds a) (hb : t.holds b) :
    (s.mul t).holds (a * b) := by
  cases s
  case zero => rw [show a = 0 from ha]; cases t <;> exact Semiring.zero_mul b
  case unknown => cases t <;> trivial
  all_goals cases t <;> first
    | exact True.intro
    | exact OrderedRing.mul_nonneg (nonneg ha nofun) (nonneg hb nofun)
    | exact OrderedRing.mul_pos ha hb

theorem Cone.sound (valid : Valid xs facts) (c : Cone) :
    (c.signed facts).1.holds ((c.signed facts).2.denote xs) := by
  have fact i : (knownFact facts i).1.holds ((knownFact facts i).2.denote xs) := by
    unfold knownFact; split
    next e => exact valid _ (List.mem_of_getElem? e)
    next => trivial
  induction c with
  | known i => exact fact i
  | weight p q =>
    simp only [signed, Expr.denote, Field.div_eq_mul_inv]
    rw [← Ring.intCast_ofNat p, ← Ring.intCast_ofNat q]; split
    next h =>
      exact OrderedRing.mul_pos (cast_pos (Int.ofNat_lt.mpr h.1))
        (Field.IsOrdered.inv_pos_iff.mpr (cast_pos (Int.ofNat_lt.mpr h.2)))
    next => trivial
  | square e => exact le_trans OrderedRing.sq_nonneg (le_of_eq (Semiring.pow_two (e.denote xs)))
  | multiple i e => exact Sign.mul_sound (fact i) trivial
  | gram ms G why =>
    simp only [signed]; cases h : why.check ms.length G
    · trivial
    · exact Reason.sound h (psd_outer _ _)
  | plus a b iha ihb => exact Sign.add_sound iha ihb
  | times a b iha ihb => exact Sign.mul_sound iha ihb

theorem Refutation.sound {proof : Refutation} (h : proof.check facts) (valid : Valid xs facts) :
    False := by
  induction proof generalizing facts with
  | cut f a b iha ihb =>
    simp only [check, Bool.and_eq_true] at h
    by_cases e : f.holds xs
    · exact ihb h.2 (valid.assume (by simp [e]))
    · exact iha h.1 (valid.assume (by simp [e]))
  | cases i a b iha ihb =>
    rw [check] at h; split at h
    next e =>
      rw [Bool.and_eq_true] at h
      exact (valid _ (List.mem_of_getElem? e)).elim (iha h.1 ∘ valid.assume)
        (ihb h.2 ∘ valid.assume)
    next => cases h
  | identity base c =>
    have sign := c.sound valid
    rw [check] at h; split at h
    next e => rw [e] at sign; exact ne_of_lt sign (Expr.vanishes_sound xs h).symm
    next => cases h

theorem proves_sound {hypotheses : List Formula} {goal : Formula} {proof : Refutation}
    (xs : List (Slot K)) (h : proves hypotheses goal proof) : implies xs goal hypotheses := by
  have valid : Valid xs [] := nofun
  unfold proves at h; generalize ([] : List Fact) = facts at h valid
  induction hypotheses generalizing facts with
  | nil => exact Classical.byContradiction fun (no : ¬ goal.holds xs) =>
    proof.sound h (valid.assume (by simp [no]))
  | cons f rest ih => exact fun yes => ih _ h (valid.assume (by simp [yes]))
end
