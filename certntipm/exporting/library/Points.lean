/-! ## Formulas without variables, decided in rational arithmetic -/

def Expr.compute : Expr → Rat
  | num n => n | neg s => -s.compute | pow s n => s.compute ^ n | scale s q => s.compute / q
  | add s t => s.compute + t.compute | sub s t => s.compute - t.compute
  | mul s t => s.compute * t.compute | div s t => s.compute / t.compute
  | abs s => if s.compute ≤ -s.compute then -s.compute else s.compute
  | max s t => if s.compute ≤ t.compute then t.compute else s.compute
  | min s t => if s.compute ≤ t.compute then s.compute else t.compute
  | var _ | over .. | linear .. | quadratic .. => 0

def Expr.closed : Expr → Bool
  | num _ => true
  | neg s | pow s _ | scale s _ | abs s => s.closed
  | add s t | sub s t | mul s t | div s t | max s t | min s t => s.closed && t.closed
  | var _ | over .. | linear .. | quadratic .. => false

def Relation.decides (a b : Rat) : Relation → Bool
  | atLeast => b ≤ a | above => ¬ a ≤ b | atMost => a ≤ b | below => ¬ b ≤ a
  | equal => a ≤ b ∧ b ≤ a | unequal => ¬ (a ≤ b ∧ b ≤ a)

def Formula.closed : Formula → Bool
  | compare _ s t => s.closed && t.closed
  | both f g | either f g => f.closed && g.closed
  | not f => f.closed | always | never => true

def Formula.verdict : Formula → Bool
  | compare r s t => r.decides s.compute t.compute
  | both f g => f.verdict && g.verdict | either f g => f.verdict || g.verdict
  | not f => !f.verdict | always => true | never => false

def isTrue (f : Formula) : Bool := f.closed && f.verdict

section
open Field.NormNum

theorem ofRat_le (a b : Rat) : (ofRat a : K) ≤ ofRat b ↔ a ≤ b := by
  have sign (c : Rat) : (0 : K) ≤ ofRat c ↔ 0 ≤ c := by
    have pos : (0 : K) < (c.den : K) := OrderedRing.pos_natCast_of_pos _ c.den_pos
    rw [ofRat, Field.div_eq_mul_inv, Field.IsOrdered.le_mul_inv_iff_mul_le _ _ pos,
      Semiring.zero_mul,
      ← Rat.num_nonneg, ← Ring.intCast_zero]
    exact ⟨OrderedRing.le_of_intCast_le_intCast _ _, cast_le⟩
  rw [Rat.le_iff_sub_nonneg, ← sign, ofRat_sub, OrderedAdd.sub_nonneg_iff]

theorem Expr.compute_sound {e : Expr} (h : e.closed) :
    e.denote ([] : List (Slot K)) = ofRat e.compute := by
  have both {p q : Bool} {a b c d : K} (f : K → K → K) (h : p && q) (first : p → a = c)
      (second : q → b = d) : f a b = f c d := by
    rw [Bool.and_eq_true] at h; rw [first h.1, second h.2]
  have choice (a b c d : Rat) (_ : Decidable ((ofRat a : K) ≤ ofRat b)) :
      (if (ofRat a : K) ≤ ofRat b then ofRat c else ofRat d : K) = ofRat (if a ≤ b then c else d) :=
        by
    simp only [ofRat_le, apply_ite (ofRat (α := K))]
  induction e with
  | num n => exact ofNat_eq n
  | scale s q ih =>
    exact (both (p := true) (q := true) (· / ·) rfl (fun _ => ih h) fun _ =>
      ofNat_eq q).trans (ofRat_div ..).symm
  | neg s ih => exact (congrArg _ (ih h)).trans (ofRat_neg _).symm
  | pow s n ih => exact (congrArg (· ^ n) (ih h)).trans (ofRat_npow _ n).symm
  | abs s ih =>
    exact (congrArg absolute (ih h)).trans (by rw [absolute, ← ofRat_neg]; exact choice ..)
  | add s t ihs iht => exact (both (· + ·) h ihs iht).trans (ofRat_add ..).symm
  | sub s t ihs iht => exact (both (· - ·) h ihs iht).trans (ofRat_sub ..).symm
  | mul s t ihs iht => exact (both (· * ·) h ihs iht).trans (ofRat_mul ..).symm
  | div s t ihs iht => exact (both (· / ·) h ihs iht).trans (ofRat_div ..).symm
  | max s t ihs iht => exact (both maximum h ihs iht).trans (choice ..)
  | min s t ihs iht => exact (both minimum h ihs iht).trans (choice ..)
  | _ => cases h

theorem isTrue_sound {f : Formula} (h : isTrue f) : f.holds ([] : List (Slot K)) := by
  have ⟨closed, verdict⟩ := Bool.and_eq_true _ _ ▸ h
  refine Iff.mpr ?_ verdict; clear h verdict
  induction f with
  | compare r s t =>
    have ⟨hs, ht⟩ := Bool.and_eq_true _ _ ▸ closed
    cases r <;> simp only [Formula.holds, Formula.verdict, Relation.holds, Relation.decides,
      Expr.compute_sound hs, Expr.compute_sound ht, decide_eq_true_eq, ← ofRat_le (K := K)] <;>
        grind only
  | _ => simp_all [Formula.closed, Formula.holds, Formula.verdict]
end
