/-! ## Bounds and infeasibility, by weak duality

In the checks, C, A and b stand for the numerators of the data. -/

theorem ratio_spec {p q : Int} (h : 0 < q) : q * (ratio p q : K) = p := by
  have : (0 : K) < q := cast_pos h
  rw [CommSemiring.mul_comm]; exact Field.div_mul_cancel (by grind only)

theorem le_of_ratio {p q r s : Int} {a b : K} (hq : 0 < q) (hs : 0 < s) (h : p * s ≤ r * q)
    (ha : q * a ≤ p) (hb : r ≤ s * b) : a ≤ b := by
  have h : ((p * s : Int) : K) ≤ (r * q : Int) := cast_le h
  simp only [Ring.intCast_mul] at h
  have hq : (0 : K) < q := cast_pos hq
  have hs : (0 : K) < s := cast_pos hs
  have := OrderedRing.mul_le_mul_of_nonneg_right ha (le_of_lt hs)
  have := OrderedRing.mul_le_mul_of_nonneg_right hb (le_of_lt hq)
  have := nonneg_of_mul (a := b - a) (OrderedRing.mul_pos hq hs) (by grind only)
  grind only

namespace Program
variable (P : Program)

def row (l : Nat) : Sparse × Int := nth P.constraints (⟨1, []⟩, 0) l
def wellFormed : Bool := P.fits P.C && every P.m fun l => P.fits (P.row l).1

/-- W = d·C − Σ y_l·A_l. -/
def isSlack (S : Stage) : Bool :=
  let N := P.sizes.sum
  Terms.isZero <| (P.stageTerms N S).add <| (P.C.terms N (-S.d)).add <|
    Terms.gather P.m fun l => (P.row l).1.terms N (nth S.y 0 l)

/-- A_l•W = d·b_l for each l. -/
def isSolution (S : Stage) : Bool := every P.m fun l =>
  (magnitude (minus ((P.row l).1.inner S.W) (times S.d (P.row l).2))).beq 0

def gain (S : Stage) : Int := total P.m fun l => times (nth S.y 0 l) (P.row l).2

def slacks (steps : List Stage) (last : Stage) : Bool :=
  P.wellFormed && P.chain .start steps last && P.isSlack last &&
    steps.all fun S => P.isSlack S && S.d == 0 && P.gain S == 0

def solutions (steps : List Stage) (last : Stage) : Bool :=
  P.wellFormed && P.chain .start steps last && P.isSolution last &&
    steps.all fun S => P.isSolution S && S.d == 0 && P.C.inner S.W == 0

def lowerCheck (steps : List Stage) (last : Stage) (p q : Int) : Bool := P.slacks steps last &&
  decide (0 < last.d ∧ 0 < q ∧ p * (last.d * P.C.denominator) ≤ P.gain last * q)

def upperCheck (steps : List Stage) (last : Stage) (p q : Int) : Bool := P.solutions steps last &&
  decide (0 < last.d ∧ 0 < q ∧ P.C.inner last.W * q ≤ p * (last.d * P.C.denominator))

def infeasibleCheck (steps : List Stage) (last : Stage) : Bool :=
  P.slacks steps last && decide (last.d = 0 ∧ 0 < P.gain last)

def dualInfeasibleCheck (steps : List Stage) (last : Stage) : Bool :=
  P.solutions steps last && decide (last.d = 0 ∧ P.C.inner last.W < 0)

variable {P} {S last : Stage} {steps : List Stage} {p q : Int} {X : Blocks K}

theorem row_eq (l : Nat) : P.row l = P.constraint l := nth_eq ..
theorem fits_C (h : P.wellFormed) : P.fits P.C := (Bool.and_eq_true _ _ ▸ h).1
theorem fits_A (h : P.wellFormed) {l : Nat} (hl : l < P.m) : P.fits (P.constraint l).1 :=
  row_eq l ▸ of_every (Bool.and_eq_true _ _ ▸ h).2 l hl
theorem positive {A : Sparse} (h : P.fits A) : 0 < A.denominator :=
  of_decide_eq_true (Bool.and_eq_true _ _ ▸ h).1

/-- The multipliers of the constraints as they are stated, with their denominators. -/
def weights (P : Program) (S : Stage) (l : Nat) : K :=
  (nth S.y 0 l : Int) * (P.constraint l).1.denominator

theorem weigh_slack (wf : P.wellFormed) (h : P.isSlack S) : P.weigh S X =
    (S.d * P.C.denominator : Int) * P.cost X - sum P.m fun l => P.weights S l * P.dot (P.A l) X :=
      by
  have hN k : P.size k ≤ P.sizes.sum := by
    unfold size
    induction P.sizes generalizing k with
    | nil => simp
    | cons a l ih => cases k with
      | zero => simp
      | succ k => have := ih k; simp only [List.getD_cons_succ, List.sum_cons]; omega
  have := Terms.value_of_isZero (located P.sizes.sum X) h
  rw [Terms.value_add, Terms.value_add, Terms.value_gather, weigh_terms hN,
    dot_terms (fits_C wf) hN, ← dot_matrix (fits_C wf), Ring.intCast_neg,
    sum_congr (g := fun l => P.weights S l * P.dot (P.A l) X) fun l hl => by
      rw [row_eq, dot_terms (fits_A wf hl) hN, ← dot_matrix (fits_A wf hl), ← Semiring.mul_assoc];
        rfl]
    at this
  rw [cost, Ring.intCast_mul]; clear hN; grind only

theorem gain_eq (wf : P.wellFormed) : (P.gain S : K) = P.dualValue (P.weights S) := by
  rw [gain, total_eq, cast_sum]
  exact sum_congr fun l hl => by
    rw [weights, b, Semiring.mul_assoc, ratio_spec (positive (fits_A wf hl)), row_eq, times_eq,
      Ring.intCast_mul]

theorem dot_slack (y : Nat → K) :
    P.dot (P.slack y) X = P.cost X - sum P.m fun l => y l * P.dot (P.A l) X := by
  have : P.C.matrix = fun k i j => P.slack y k i j + sum P.m fun l => y l * P.A l k i j := by
    funext k i j; rw [slack]; grind only
  rw [cost, this, dot_add, dot_sum]; simp only [dot_mul]; clear this; grind only

theorem primal_bound (h : P.slacks steps last) (hX : P.Feasible X) :
    P.gain last ≤ (last.d * P.C.denominator : Int) * P.cost X := by
  simp only [slacks, Bool.and_eq_true, List.all_eq_true, beq_iff_eq] at h
  obtain ⟨⟨⟨wf, chain⟩, final⟩, others⟩ := h
  have value {S} (h : P.isSlack S) :
      P.weigh S X = (S.d * P.C.denominator : Int) * P.cost X - P.gain S := by
    rw [weigh_slack wf h, gain_eq wf, dualValue, sum_congr fun l hl => by rw [hX.2 l hl]]
  have := chain_sound chain hX.1 fun S hS => by
    obtain ⟨⟨h, d⟩, gain⟩ := others S hS
    rw [value h, d, gain, Int.zero_mul, Ring.intCast_zero, Semiring.zero_mul, AddCommGroup.sub_self]
  rw [value final] at this; clear value others; grind only

theorem weigh_A (wf : P.wellFormed) (h : P.isSolution S) {l : Nat} (hl : l < P.m) :
    P.dot (P.A l) (fun k => lift (S.W k)) = (S.d : K) * P.b l := by
  have h := of_every h l hl
  simp only [row_eq, magnitude_eq, minus_eq, times_eq, Nat.beq_eq, Int.natAbs_eq_zero,
    Int.sub_eq_zero] at h
  have whole := dot_inner (K := K) (fits_A wf hl) S
  have pos := positive (fits_A wf hl)
  rw [weigh, dot_comm, ← dot_matrix (fits_A wf hl), h, Ring.intCast_mul,
    ← ratio_spec (p := (P.constraint l).2) pos] at whole
  have : (0 : K) < _ := cast_pos pos
  have := @Field.of_mul_eq_zero K _ (P.constraint l).1.denominator
    (P.dot (P.A l) (fun k => lift (S.W k)) - S.d * P.b l) (by rw [A, b]; grind only)
  clear whole h; grind only

theorem weigh_C (wf : P.wellFormed) :
    P.C.denominator * P.cost (fun k => lift (S.W k)) = (P.C.inner S.W : K) := by
  rw [cost, dot_matrix (fits_C wf), dot_comm]; exact dot_inner (fits_C wf) S

theorem dual_bound (h : P.solutions steps last) {y : Nat → K} (hy : P.DualFeasible y) :
    (last.d * P.C.denominator : Int) * P.dualValue y ≤ P.C.inner last.W := by
  simp only [solutions, Bool.and_eq_true, List.all_eq_true, beq_iff_eq] at h
  obtain ⟨⟨⟨wf, chain⟩, final⟩, others⟩ := h
  have pos : (0 : K) < _ := cast_pos (positive (fits_C wf))
  have value {S} (h : P.isSolution S) : P.C.denominator * P.weigh S (P.slack y) =
      P.C.inner S.W - (S.d * P.C.denominator : Int) * P.dualValue y := by
    rw [weigh, dot_comm, dot_slack, ← weigh_C wf, Ring.intCast_mul, dualValue,
      sum_congr (g := fun l => (S.d : K) * (y l * P.b l)) fun l hl => by
        rw [weigh_A wf h hl]; grind only, sum_mul]
    grind only
  have := chain_sound chain hy fun S hS => by
    obtain ⟨⟨h, d⟩, cost⟩ := others S hS
    have := value h
    rw [d, cost, Int.zero_mul, Ring.intCast_zero, Semiring.zero_mul, AddCommGroup.sub_self] at this
    exact (Field.of_mul_eq_zero this).resolve_left (ne_of_lt pos).symm
  have := OrderedRing.mul_nonneg (le_of_lt pos) this
  rw [value final] at this; clear value others; grind only

theorem every_X (h : P.lowerCheck steps last p q) (X : Blocks K) (hX : P.Feasible X) :
    ratio p q ≤ P.cost X := by
  obtain ⟨h, sizes⟩ := Bool.and_eq_true _ _ ▸ h
  obtain ⟨d, q, bound⟩ := decide_eq_true_iff.mp sizes
  have wf : P.wellFormed := by simp only [slacks, Bool.and_eq_true] at h; exact h.1.1.1
  exact le_of_ratio q (Int.mul_pos d (positive (fits_C wf))) bound (le_of_eq (ratio_spec q))
    (primal_bound h hX)

theorem every_y (h : P.upperCheck steps last p q) (y : Nat → K) (hy : P.DualFeasible y) :
    P.dualValue y ≤ ratio p q := by
  obtain ⟨h, sizes⟩ := Bool.and_eq_true _ _ ▸ h
  obtain ⟨d, q, bound⟩ := decide_eq_true_iff.mp sizes
  have wf : P.wellFormed := by simp only [solutions, Bool.and_eq_true] at h; exact h.1.1.1
  exact le_of_ratio (Int.mul_pos d (positive (fits_C wf))) q bound (dual_bound h hy)
    (le_of_eq (ratio_spec q).symm)

theorem no_X (h : P.infeasibleCheck steps last) (X : Blocks K) : ¬ P.Feasible X := fun hX => by
  obtain ⟨h, sizes⟩ := Bool.and_eq_true _ _ ▸ h
  obtain ⟨d, gain⟩ := decide_eq_true_iff.mp sizes
  have := primal_bound h hX
  rw [d, Int.zero_mul, Ring.intCast_zero, Semiring.zero_mul] at this
  exact not_lt.mpr this (cast_pos gain)

theorem no_y (h : P.dualInfeasibleCheck steps last) (y : Nat → K) : ¬ P.DualFeasible y :=
  fun hy => by
  obtain ⟨h, sizes⟩ := Bool.and_eq_true _ _ ▸ h
  obtain ⟨d, cost⟩ := decide_eq_true_iff.mp sizes
  have := dual_bound h hy
  rw [d, Int.zero_mul, Ring.intCast_zero, Semiring.zero_mul] at this
  exact not_lt.mpr this (OrderedRing.neg_intCast_of_neg _ cost)

theorem some_X (h : P.upperCheck [] last p q) :
    ∃ X : Blocks K, P.Feasible X ∧ P.cost X ≤ ratio p q := by
  simp only [upperCheck, solutions, Bool.and_eq_true, decide_eq_true_eq] at h
  obtain ⟨⟨⟨⟨wf, chain⟩, final⟩, _⟩, d, q, bound⟩ := h
  have pos : (0 : K) < _ := cast_pos d
  have inverse := Field.inv_mul_cancel (ne_of_lt pos).symm
  have scaled (M : Blocks K) : P.dot M (fun k i j => (last.d : K)⁻¹ * last.W k i j) =
      (last.d : K)⁻¹ * P.dot M fun k => lift (last.W k) := by rw [dot_comm, dot_mul, dot_comm]
  refine ⟨fun k i j => (last.d : K)⁻¹ * last.W k i j, ⟨self_dual ?_ fun Z hZ => ?_, fun l hl => ?_⟩,
    ?_⟩
  · intro k i j; rw [Stage.W, mirror_comm]
  · rw [dot_mul]
    exact OrderedRing.mul_nonneg (Field.IsOrdered.inv_nonneg_iff.mpr (le_of_lt pos))
      (chain_sound chain hZ nofun)
  · rw [scaled, weigh_A wf final hl, ← Semiring.mul_assoc, inverse, Semiring.one_mul]
  · refine le_of_ratio (Int.mul_pos d (positive (fits_C wf))) q bound (le_of_eq ?_)
      (le_of_eq (ratio_spec q).symm)
    rw [← weigh_C wf, cost, cost, scaled, Ring.intCast_mul]; clear scaled; grind only

theorem some_y (h : P.lowerCheck [] last p q) :
    ∃ y : Nat → K, P.DualFeasible y ∧ ratio p q ≤ P.dualValue y := by
  simp only [lowerCheck, slacks, Bool.and_eq_true, decide_eq_true_eq] at h
  obtain ⟨⟨⟨⟨wf, chain⟩, final⟩, _⟩, d, q, bound⟩ := h
  have hD := Int.mul_pos d (positive (fits_C wf))
  have value (Z : Blocks K) := weigh_slack (X := Z) wf final
  generalize last.d * P.C.denominator = D at *
  have pos : (0 : K) < D := cast_pos hD
  have cancel (a : K) : D * ((D : K)⁻¹ * a) = a := by
    rw [← Semiring.mul_assoc, Field.mul_inv_cancel (ne_of_lt pos).symm, Semiring.one_mul]
  have symmetric (A : Sparse) k i j : (A.matrix k i j : K) = A.matrix k j i := by
    unfold Sparse.matrix; congr 1; clear value cancel
    induction A.entries <;> simp only [numerator] <;> grind only
  refine ⟨fun l => (D : K)⁻¹ * P.weights last l, self_dual (fun k i j => ?_) fun Z hZ => ?_, ?_⟩
  · simp only [slack, A, symmetric _ k i j]
  · refine nonneg_of_mul pos (le_trans (chain_sound chain hZ nofun) (le_of_eq ?_))
    simp only [value, dot_slack, Semiring.mul_assoc, sum_mul, Ring.sub_eq_add_neg,
      Semiring.left_distrib, Ring.mul_neg, cancel]
  · refine le_of_ratio q hD bound (le_of_eq (ratio_spec q)) (le_of_eq ?_)
    simp only [gain_eq wf, dualValue, Semiring.mul_assoc, sum_mul, cancel]

end Program
export Program (lowerCheck upperCheck infeasibleCheck dualInfeasibleCheck every_X every_y some_X
    some_y no_X no_y)
