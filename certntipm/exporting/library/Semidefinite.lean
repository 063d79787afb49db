/-! ## Proofs that M•X ≥ 0 for every semidefinite X -/

def pair (n : Nat) (M X : Nat → Nat → K) : K := sum n fun i => sum n fun j => M i j * X i j
def form (n : Nat) (X : Nat → Nat → K) (u v : Nat → K) : K := pair n (fun i j => u i * v j) X
abbrev lift (M : Table) : Nat → Nat → K := fun i j => M i j
abbrev column (M : Table) (k : Nat) : Nat → K := fun i => M i k

section
variable {n : Nat} {M N X : Nat → Nat → K}

theorem pair_congr (h : ∀ i j, i < n → j < n → M i j = N i j) : pair n M X = pair n N X :=
  sum_congr fun i hi => sum_congr fun j hj => by rw [h i j hi hj]

theorem pair_add : pair n (fun i j => M i j + N i j) X = pair n M X + pair n N X := by
  simp only [pair, Semiring.right_distrib, sum_add]

theorem pair_mul (c : K) : pair n (fun i j => c * M i j) X = c * pair n M X := by
  simp only [pair, Semiring.mul_assoc, sum_mul]

theorem pair_sum (r : Nat) (M : Nat → Nat → Nat → K) :
    pair n (fun i j => sum r fun k => M k i j) X = sum r fun k => pair n (M k) X := by
  induction r with
  | zero => exact sum_zero fun _ _ => sum_zero fun _ _ => Semiring.zero_mul _
  | succ r ih => simp only [sum, pair_add, ih]

theorem pair_transpose (h : Psd n X) : pair n (fun i j => M j i) X = pair n M X :=
  (sum_swap _ _).trans <| sum_congr fun i hi => sum_congr fun j hj => by rw [h.1 i j hi hj]

theorem pair_single {a b : Nat} (ha : a < n) (hb : b < n) (h : ∀ i j, i ≠ a ∨ j ≠ b → M i j = 0) :
    pair n M X = M a b * X a b := by
  rw [pair, sum_single a ha fun i hi => sum_zero fun j _ => by
    rw [h i j (.inl hi), Semiring.zero_mul]]
  exact sum_single b hb fun j hj => by rw [h a j (.inr hj), Semiring.zero_mul]

theorem pair_product (r : Nat) (A B : Table) :
    pair n (lift (product n n r A B)) X = sum r fun k => form n X (column A k) (column B k) := by
  simp only [form, ← pair_sum]
  exact pair_congr fun i j hi hj => by
    simp only [lift, product_eq r A B hi hj, cast_sum, Ring.intCast_mul]

theorem form_comm (h : Psd n X) (u v : Nat → K) : form n X u v = form n X v u := by
  rw [form, ← pair_transpose h]; exact pair_congr fun _ _ _ _ => CommSemiring.mul_comm _ _

theorem form_sum (r : Nat) (c : Nat → K) (u : Nat → Nat → K) (v : Nat → K) :
    form n X v (fun i => sum r fun k => c k * u k i) = sum r fun k => c k * form n X v (u k) := by
  simp only [form, ← pair_mul, ← pair_sum, ← sum_mul]
  exact pair_congr fun _ _ _ _ => sum_congr fun _ _ => by grind only

theorem form_quadratic (h : Psd n X) (u v : Nat → K) (t : K) :
    0 ≤ t * t * form n X u u + 2 * t * form n X u v + form n X v v := by
  have square : 0 ≤ form n X (fun i => t * u i + v i) (fun i => t * u i + v i) := h.2 _
  have : form n X (fun i => t * u i + v i) (fun i => t * u i + v i) =
      t * t * form n X u u + t * form n X u v + t * form n X v u + form n X v v := by
    simp only [form, ← pair_mul, ← pair_add]
    exact pair_congr fun _ _ _ _ => by grind only
  rw [this, form_comm h v u] at square; grind only

/-- If uᵀXu = 0, then Xu = 0. -/
theorem form_null (h : Psd n X) {u : Nat → K} (hu : form n X u u = 0) (v : Nat → K) :
    form n X u v = 0 := by
  refine Classical.byContradiction fun ne => ?_
  have bound := form_quadratic h u v (-(form n X v v + 1) * (form n X u v)⁻¹)
  have inverse := Field.mul_inv_cancel ne
  have : 0 ≤ form n X v v := h.2 v
  generalize (form n X u v)⁻¹ = w at *
  generalize form n X u v = a, form n X v v = b at *
  rw [hu, show ∀ c, c * 0 + 2 * (-(b + 1) * w) * a + b = -b - 2 by grind only] at bound
  grind only

/-- VᵀXV is semidefinite. -/
theorem psd_congruence (h : Psd n X) (r : Nat) (V : Nat → Nat → K) :
    Psd r fun a b => form n X (V a) (V b) := by
  refine ⟨fun _ _ _ _ => form_comm h _ _, fun v => ?_⟩
  have : 0 ≤ form n X _ _ := h.2 fun i => sum r fun k => v k * V k i
  rw [form_sum, sum_congr fun _ _ => by rw [form_comm h, form_sum, ← sum_mul]] at this
  simpa only [Semiring.mul_assoc] using this

theorem psd_outer (n : Nat) (z : Nat → K) : Psd n fun i j => z i * z j := by
  refine ⟨fun _ _ _ _ => CommSemiring.mul_comm _ _, fun v => ?_⟩
  have := OrderedRing.sq_nonneg (a := sum n fun i => v i * z i)
  rw [Semiring.pow_two, ← sum_mul] at this
  refine le_trans this (le_of_eq (sum_congr fun i _ => ?_))
  rw [CommSemiring.mul_comm, ← sum_mul]
  exact sum_congr fun _ _ => by grind only

theorem entry_bound (h : Psd n X) {i j : Nat} (hi : i < n) (hj : j < n) {e a : K}
    (low : -e ≤ a) (high : a ≤ e) : 0 ≤ e * X i i + e * X j j + 2 * (a * X i j) := by
  let unit (a i : Nat) : K := if i = a then 1 else 0
  have entry {a b : Nat} (ha : a < n) (hb : b < n) : form n X (unit a) (unit b) = X a b := by
    rw [form, pair_single ha hb] <;> grind only
  have q := form_quadratic h (unit i) (unit j)
  rw [entry hi hi, entry hi hj, entry hj hj] at q
  have := OrderedRing.mul_nonneg (a := e + a) (by grind only) (q 1)
  have := OrderedRing.mul_nonneg (a := e - a) (by grind only) (q (-1))
  clear q entry h; grind only
end

/-- No entry of M − n·e·I exceeds e in size. -/
def dominant (n e : Nat) (M : Table) : Bool := every n fun i => every n fun j =>
  (magnitude ((i.beq j).rec (M i j) (minus (M i j) (.ofNat (n.mul e))))).ble e

theorem dominant_sound {n e : Nat} {M : Table} {X : Nat → Nat → K} (h : dominant n e M)
    (hX : Psd n X) : 0 ≤ pair n (lift M) X := by
  let E : K := (e : Int)
  let D (i j : Nat) : K := if i = j then (n : Int) * E else 0
  have bound : 0 ≤ sum n fun i => sum n fun j =>
      E * X i i + E * X j j + 2 * ((M i j - D i j) * X i j) := by
    refine sum_nonneg fun i hi => sum_nonneg fun j hj => ?_
    have small := of_every (of_every h i hi) j hj
    simp only [bool_rec, Nat.ble_eq, Nat.beq_eq, magnitude_eq, minus_eq] at small
    have : (M i j - D i j : K) = ((if i = j then M i j - .ofNat (n.mul e) else M i j : Int) : K) :=
      by
      simp only [D, E]; split
      · simp [Ring.intCast_sub, Ring.intCast_mul]
      · grind only
    rw [this]
    exact entry_bound hX hi hj (by rw [← Ring.intCast_neg]; exact cast_le (by omega))
      (cast_le (by omega))
  have constant (m : Nat) (c : K) : sum m (fun _ => c) = (m : Int) * c := by
    induction m with
    | zero => simp [sum, Ring.intCast_zero, Semiring.zero_mul]
    | succ m ih => rw [sum, ih, Int.natCast_succ, Ring.intCast_add, Ring.intCast_one]; grind only
  have trace : pair n D X = (n : Int) * E * sum n fun i => X i i := by
    rw [← sum_mul]
    exact sum_congr fun i hi => by rw [sum_single i hi] <;> grind only
  have parts : pair n (lift M) X = pair n (fun i j => M i j - D i j) X + pair n D X := by
    rw [← pair_add]; exact pair_congr fun _ _ _ _ => by grind only
  simp only [sum_add, sum_mul, constant] at bound
  rw [parts, trace, pair]; clear trace parts constant; grind only

/-- Why M is semidefinite. L and V have r columns. -/
inductive Reason
  /-- s·M − t·L·Lᵀ is dominant, with the margin e. -/
  | factor (s t e r : Nat) (L : Table)
  /-- s·M = V·N·Vᵀ, and N is semidefinite. -/
  | face (s r : Nat) (V N : Table) (inner : Reason)

def difference (s t : Nat) (M N : Table) : Table := fun i j =>
  minus (times (.ofNat s) (M i j)) (times (.ofNat t) (N i j))

def Reason.check : Reason → Nat → Table → Bool
  | factor s t e r L, n, M => Nat.blt 0 s && dominant n e (difference s t M (product n n r L L))
  | face s r V N inner, n, M => Nat.blt 0 s && inner.check r N &&
      dominant n 0 (difference s 1 M (product n n r V (product n r r V fun a b => N a b)))

theorem of_difference {n s t : Nat} {M N : Table} {X : Nat → Nat → K} (hs : 0 < s)
    (h : 0 ≤ pair n (lift (difference s t M N)) X) (hN : 0 ≤ pair n (lift N) X) :
    0 ≤ pair n (lift M) X := by
  apply nonneg_of_mul (cast_pos (a := s) (by omega))
  have := OrderedRing.mul_nonneg (OrderedRing.nonneg_intCast_of_nonneg (R := K) t (by omega)) hN
  have : (s : Int) * pair n (lift M) X =
      pair n (lift (difference s t M N)) X + (t : Int) * pair n (lift N) X := by
    simp only [← pair_mul, ← pair_add]
    refine pair_congr fun _ _ _ _ => ?_
    simp only [lift, difference, minus_eq, times_eq, Ring.intCast_sub, Ring.intCast_mul,
      Int.ofNat_eq_natCast]
    grind only
  grind only

theorem Reason.sound {why : Reason} {n : Nat} {M : Table} {X : Nat → Nat → K}
    (h : why.check n M) (hX : Psd n X) : 0 ≤ pair n (lift M) X := by
  induction why generalizing n M X with
  | factor s t e r L =>
    simp only [check, Bool.and_eq_true, Nat.blt_eq] at h
    refine of_difference h.1 (dominant_sound h.2 hX) ?_
    rw [pair_product]; exact sum_nonneg fun _ _ => hX.2 _
  | face s r V N inner ih =>
    simp only [check, Bool.and_eq_true, Nat.blt_eq] at h
    refine of_difference h.1.1 (dominant_sound h.2 hX) ?_
    refine le_trans (ih h.1.2 (psd_congruence hX r (column V))) (le_of_eq ?_)
    rw [pair_product]
    refine sum_congr fun a ha => ?_
    rw [← form_sum]
    refine pair_congr fun i j _ hj => ?_
    simp only [column, product_eq r V _ hj ha, cast_sum, Ring.intCast_mul, lift,
      CommSemiring.mul_comm]
