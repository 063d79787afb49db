/-! ## Products with the sparse data -/

/-- What an entry in row i and column j is multiplied by in A•Z. -/
def both {R : Type} [CommRing R] (Z : Blocks R) (k i j : Nat) : R :=
  if i = j then Z k i j else Z k i j + Z k j i

def Sparse.whole (A : Sparse) : Blocks K := fun k i j => numerator k i j A.entries

def Sparse.inner (A : Sparse) (W : Nat → Table) : Int := A.entries.rec (.ofNat 0) fun e _ rest =>
  e.rec fun k i j v => plus (times (times v (W k i j)) (.ofNat ((i.beq j).rec 2 1))) rest

def key (N k i j : Nat) : Nat := (((k.mul N).add i).mul N).add j
def located (N : Nat) (Z : Blocks K) (key : Nat) : K := both Z (key / N / N) (key / N % N) (key % N)

theorem located_key {N k i j : Nat} (Z : Blocks K) (hi : i < N) (hj : j < N) :
    located N Z (key N k i j) = both Z k i j := by
  have quotient (a b : Nat) (h : b < N) : (a * N + b) / N = a := by
    rw [Nat.mul_comm, Nat.mul_add_div (by omega), Nat.div_eq_of_lt h]; rfl
  simp [located, key, quotient, hi, hj, Nat.mod_eq_of_lt]

def Sparse.terms (A : Sparse) (N : Nat) (weight : Int) : Terms := A.entries.rec .nil fun e _ rest =>
  e.rec fun k i j v => .cons (key N k i j) (times weight v) rest

def rowTerms (N k n i : Nat) (W : Table) (count : Nat) : Terms := count.rec .nil fun c rest =>
  .cons (key N k i (n.sub c.succ)) (W i (n.sub c.succ)) rest

theorem value_rowTerms {N k n i : Nat} (W : Table) (Z : Blocks K) (hn : n ≤ N) (hi : i < n) :
    ∀ c, c ≤ n → (rowTerms N k n i W c).value (located N Z) =
      (sum n fun j => W i j * both Z k i j) - sum (n - c) fun j => W i j * both Z k i j
  | 0, _ => (AddCommGroup.sub_self _).symm
  | c + 1, h => by
    show W i (n - (c + 1)) * located N Z (key N k i (n - (c + 1))) + (rowTerms N k n i W c).value _
      = _
    rw [value_rowTerms W Z hn hi c (by omega), located_key Z (by omega) (by omega),
      show n - c = n - (c + 1) + 1 by omega, sum]
    grind only

theorem pair_upper {W : Table} (h : ∀ i j, W i j = W j i) (Z : Blocks K) (k n : Nat) :
    (sum n fun i => (sum n fun j => W i j * both Z k i j) - sum i fun j => W i j * both Z k i j) =
      pair n (lift W) (Z k) := by
  induction n with
  | zero => rfl
  | succ n ih =>
    have : (sum n fun i => W i n * both Z k i n) =
        (sum n fun i => W i n * Z k i n) + sum n fun j => W n j * Z k n j := by
      rw [← sum_add]
      exact sum_congr fun i hi => by rw [both, if_neg (by omega), h n i, Semiring.left_distrib]
    have corner : both Z k n n = Z k n n := if_pos rfl
    simp only [pair, sum, Ring.sub_eq_add_neg, sum_add, lift, this, corner] at ih ⊢
    clear this corner h; grind only

namespace Program
variable (P : Program)

def fits (A : Sparse) : Bool := decide (0 < A.denominator) && A.entries.rec true fun e _ rest =>
  e.rec fun k i j _ => (i.ble j).rec false ((j.succ.ble (P.order k)).rec false rest)

def stageTerms (N : Nat) (S : Stage) : Terms := Terms.gather P.sizes.length fun k =>
  Terms.gather (P.order k) fun i => rowTerms N k (P.order k) i (S.W k) ((P.order k).sub i)

variable {P} {A : Sparse} {M N Z : Blocks K}

theorem dot_comm : P.dot M Z = P.dot Z M := by simp only [dot, CommSemiring.mul_comm]

theorem dot_add : P.dot (fun k i j => M k i j + N k i j) Z = P.dot M Z + P.dot N Z := by
  simp only [dot, Semiring.right_distrib, sum_add]

theorem dot_mul (c : K) : P.dot (fun k i j => c * M k i j) Z = c * P.dot M Z := by
  simp only [dot, Semiring.mul_assoc, sum_mul]

theorem dot_sum (r : Nat) (M : Nat → Blocks K) :
    P.dot (fun k i j => sum r fun l => M l k i j) Z = sum r fun l => P.dot (M l) Z := by
  induction r with
  | zero => exact sum_zero fun _ _ => sum_zero fun _ _ => sum_zero fun _ _ => Semiring.zero_mul _
  | succ r ih => simp only [sum, dot_add, ih]

theorem dot_single {l a b : Nat} (ha : a < P.size l) (hb : b < P.size l) (v : K) :
    P.dot (fun k i j => if k = l ∧ i = a ∧ j = b then v else 0) Z = v * Z l a b := by
  have hl : l < P.sizes.length := Classical.byContradiction fun h => by
    simp [size, List.getElem?_eq_none (Nat.le_of_not_lt h)] at ha
  rw [dot, sum_single l hl fun k hk => sum_zero fun _ _ => sum_zero fun _ _ => by
    simp [hk, Semiring.zero_mul]]
  exact (pair_single ha hb (by grind only)).trans (by simp)

/-- A•Z is a sum over the entries of A. -/
theorem entries_induction (h : P.fits A) (Z : Blocks K) {Q : List Entry → K → Prop} (nil : Q [] 0)
    (cons : ∀ k i j v rest a, i < P.size k → j < P.size k → Q rest a →
      Q (⟨k, i, j, v⟩ :: rest) (a + v * both Z k i j)) : Q A.entries (P.dot A.whole Z) := by
  obtain ⟨d, entries⟩ := A
  replace h := (Bool.and_eq_true _ _ ▸ h).2
  induction entries with
  | nil =>
    have : P.dot (Sparse.whole ⟨d, []⟩) Z = 0 := sum_zero fun _ _ => sum_zero fun _ _ =>
      sum_zero fun _ _ => by simp [Sparse.whole, numerator, Ring.intCast_zero, Semiring.zero_mul]
    exact this ▸ nil
  | cons e rest ih =>
    obtain ⟨l, a, b, v⟩ := e
    simp only [bool_rec, Nat.ble_eq, order_eq, Bool.if_false_right, Bool.and_eq_true,
      decide_eq_true_eq] at h ih
    have ha : a < P.size l := by omega
    have : Sparse.whole ⟨d, ⟨l, a, b, v⟩ :: rest⟩ = fun k i j => Sparse.whole ⟨d, rest⟩ k i j +
        ((if k = l ∧ i = a ∧ j = b then (v : K) else 0) +
          if k = l ∧ i = b ∧ j = a then (if a = b then 0 else (v : K)) else 0) := by
      funext k i j
      simp only [Sparse.whole, numerator, Ring.intCast_add, apply_ite (Int.cast (R := K)),
        Ring.intCast_zero]
      generalize (v : K) = w; clear ih h cons; grind only
    rw [this, dot_add, dot_add, dot_single ha h.2.1, dot_single h.2.1 ha]
    refine cast (congrArg _ ?_) (cons l a b v rest _ ha h.2.1 (ih h.2.2))
    simp only [both]; clear this ih h cons; grind only

theorem dot_inner (h : P.fits A) (S : Stage) : P.weigh S A.whole = (A.inner S.W : K) := by
  rw [weigh, dot_comm]
  refine entries_induction h _ (Q := fun l a => a = (Sparse.inner ⟨1, l⟩ S.W : K))
    Ring.intCast_zero.symm fun k i j v rest a _ _ ih => ?_
  show _ = ((plus (times (times v _) (.ofNat ((i.beq j).rec 2 1))) (Sparse.inner ⟨1, rest⟩ S.W) :
    Int) : K)
  have : S.W k j i = S.W k i j := mirror_comm ..
  have two : (((2 : Nat) : Int) : K) = 2 := Ring.intCast_ofNat 2
  have one : (((1 : Nat) : Int) : K) = 1 := Ring.intCast_one
  simp only [ih, both, lift, this, bool_rec, Nat.beq_eq, plus_eq, times_eq, Ring.intCast_add,
    Ring.intCast_mul, Int.ofNat_eq_natCast]
  split <;> simp only [one, two] <;> grind only

theorem dot_terms {N : Nat} (h : P.fits A) (hN : ∀ k, P.size k ≤ N) (w : Int) :
    (A.terms N w).value (located N Z) = w * P.dot A.whole Z := by
  refine entries_induction h _ (Q :=
    fun l a => (Sparse.terms ⟨1, l⟩ N w).value (located N Z) = w * a)
    (Semiring.mul_zero _).symm fun k i j v rest a _ _ ih => ?_
  show (times w v : K) * located N Z (key N k i j) + (Sparse.terms ⟨1, rest⟩ N w).value _ = _
  have := hN k
  rw [ih, located_key Z (by omega) (by omega), times_eq, Ring.intCast_mul]; grind only

theorem weigh_terms {N : Nat} (hN : ∀ k, P.size k ≤ N) (S : Stage) :
    (P.stageTerms N S).value (located N Z) = P.weigh S Z := by
  simp only [stageTerms, Terms.value_gather, order_eq]
  refine sum_congr fun k _ => Eq.trans (sum_congr fun i hi => ?_) (pair_upper (mirror_comm _) Z k _)
  rw [Nat.sub_eq, value_rowTerms _ Z (hN k) hi _ (by omega), Nat.sub_sub_self (by omega)]; rfl

theorem dot_matrix (h : P.fits A) : A.denominator * P.dot A.matrix Z = P.dot A.whole Z := by
  have : (0 : K) < A.denominator := cast_pos (of_decide_eq_true (Bool.and_eq_true _ _ ▸ h).1)
  rw [← dot_mul]; congr; funext k i j
  rw [CommSemiring.mul_comm]; exact Field.div_mul_cancel (by grind only)

end Program
