/-! ## Products of integer matrices

A row is packed into one long number, so that a product takes n² steps of the kernel and not n³. -/

abbrev Table := Nat → Nat → Int
def zeros : Table := fun _ _ => .ofNat 0

def field (width packed j : Nat) : Nat :=
  (packed.shiftRight (width.mul j)).mod (Nat.shiftLeft (nat_lit 1) width)

def signed (bits : Nat) : Int :=
  ((bits.mod (nat_lit 2)).beq (nat_lit 0)).rec (.negSucc (bits.div (nat_lit 2)))
    (.ofNat (bits.div (nat_lit 2)))

/-- Each row is one number with `width` bits an entry. An entry x is 2x, or −2x − 1 if it is
negative. -/
def unpack (width : Nat) (rows : List Nat) : Table :=
  fun i j => signed (field width (nth rows (nat_lit 0) i) j)

/-- The symmetric matrix with this lower triangle. -/
def mirror (A : Table) : Table := fun i j => (j.ble i).rec (A j i) (A i j)

theorem mirror_comm (A : Table) (i j : Nat) : mirror A i j = mirror A j i := by
  simp only [mirror, bool_rec, Nat.ble_eq]; grind only

def pack (width n : Nat) (v : Nat → Int) : Int :=
  total n fun j => times (v j) (.ofNat (Nat.shiftLeft (nat_lit 1) (width.mul j)))

def digit (width : Nat) (packed : Int) (j : Nat) : Int := .ofNat (field width (magnitude packed) j)

def sizeSum (n r : Nat) (A : Table) : Int :=
  total n fun i => total r fun k => .ofNat (magnitude (A i k))

def productBound (n m r : Nat) (A B : Table) : Int := times (sizeSum n r A) (sizeSum m r B)
def widthFor (bound : Int) : Nat := (magnitude bound).log2 + 2
def packedColumn (bound : Int) (m : Nat) (B : Table) (k : Nat) : Int :=
  pack (widthFor bound) m (B · k)

def productRow (bound : Int) (m r : Nat) (A B : Table) (i : Nat) : Int :=
  plus (pack (widthFor bound) m fun _ => bound) (total r fun k =>
    times (A i k) (packedColumn bound m B k))

def productWithin (bound : Int) (m r : Nat) (A B : Table) : Table := fun i j =>
  minus (digit (widthFor bound) (productRow bound m r A B i) j) bound

/-- A·Bᵀ, where A has n rows and B has m, and both have r columns. -/
def product (n m r : Nat) (A B : Table) : Table :=
  (r.beq (nat_lit 0)).rec (productWithin (productBound n m r A B) m r A B) zeros

theorem pack_eq (w n : Nat) (v : Nat → Int) : pack w n v = sum n fun j => v j * (2 ^ w) ^ j := by
  simp [pack, Nat.one_shiftLeft, Int.pow_mul]

theorem sum_digits {b : Int} (hb : 0 < b) (n : Nat) (v : Nat → Int)
    (h : ∀ j, j < n → 0 ≤ v j ∧ v j < b) (j : Nat) (hj : j < n) :
    (sum n fun j => v j * b ^ j) / b ^ j % b = v j := by
  induction n generalizing v j with
  | zero => omega
  | succ n ih =>
    have split : (sum (n + 1) fun j => v j * b ^ j) = v 0 + b * sum n fun j => v (j + 1) * b ^ j :=
      by
      rw [sum_first, ← sum_mul, Int.pow_zero, Int.mul_one]
      exact congrArg _ (sum_congr fun i _ => by rw [Int.pow_succ]; ac_rfl)
    have ⟨low, high⟩ := h 0 (by omega)
    rw [split]
    cases j with
    | zero => simp [Int.emod_eq_of_lt low high]
    | succ j =>
      rw [Int.pow_succ', ← Int.ediv_ediv_of_nonneg (by omega), Int.add_mul_ediv_left _ _ (by omega),
        Int.ediv_eq_zero_of_lt low high, Int.zero_add]
      exact ih _ (fun j _ => h (j + 1) (by omega)) j (by omega)

theorem digit_pack {w n j : Nat} {v : Nat → Int} (h : ∀ j, j < n → 0 ≤ v j ∧ v j < 2 ^ w)
    (hj : j < n) : digit w (pack w n v) j = v j := by
  have hb : (0 : Int) < 2 ^ w := Int.pow_pos (by decide)
  have : 0 ≤ pack w n v := by
    rw [pack_eq]
    exact sum_nonneg fun j hj => Int.mul_nonneg (h j hj).1 (Int.le_of_lt (Int.pow_pos hb))
  rw [← sum_digits hb n v h j hj, ← pack_eq]
  show (((magnitude (pack w n v) >>> (w * j)) % (1 <<< w) : Nat) : Int) = _
  simp [Nat.one_shiftLeft, Nat.shiftRight_eq_div_pow, Int.natAbs_of_nonneg this, Int.pow_mul]

theorem row_le_sizeSum {n i : Nat} (r : Nat) (A : Table) (hi : i < n) :
    (sum r fun k => ((A i k).natAbs : Int)) ≤ sizeSum n r A := by
  simp only [sizeSum, total_eq, magnitude_eq]
  exact le_sum (f := fun i => sum r fun k => ((A i k).natAbs : Int))
    (fun _ _ => sum_nonneg fun _ _ => by omega) hi

theorem size_of_sum (r : Nat) (u v : Nat → Int) : ((sum r fun k => u k * v k).natAbs : Int) ≤
    (sum r fun k => ((u k).natAbs : Int)) * sum r fun k => ((v k).natAbs : Int) := by
  induction r with
  | zero => simp [sum]
  | succ r ih =>
    have sizes (u : Nat → Int) : 0 ≤ sum r fun k => ((u k).natAbs : Int) :=
      sum_nonneg fun _ _ => by omega
    have := Int.mul_nonneg (sizes u) (Int.natCast_nonneg (v r).natAbs)
    have := Int.mul_nonneg (Int.natCast_nonneg (u r).natAbs) (sizes v)
    have : ((u r * v r).natAbs : Int) = (u r).natAbs * (v r).natAbs := by simp [Int.natAbs_mul]
    simp only [sum, Int.add_mul, Int.mul_add]; omega

theorem product_eq {n m i j : Nat} (r : Nat) (A B : Table) (hi : i < n) (hj : j < m) :
    product n m r A B i j = sum r fun k => A i k * B j k := by
  simp only [product, bool_rec, Nat.beq_eq]
  split
  · subst r; rfl
  simp only [productWithin, productRow, packedColumn, widthFor, productBound, times_eq, plus_eq,
    minus_eq, total_eq, magnitude_eq]
  have small j (hj : j < m) :
      ((sum r fun k => A i k * B j k).natAbs : Int) ≤ sizeSum n r A * sizeSum m r B :=
    Int.le_trans (size_of_sum r _ _) <| Int.mul_le_mul (row_le_sizeSum r A hi)
      (row_le_sizeSum r B hj) (sum_nonneg fun _ _ => by omega)
      (Int.le_trans (sum_nonneg fun _ _ => by omega) (row_le_sizeSum r A hi))
  generalize sizeSum n r A * sizeSum m r B = bound at small
  have wide : 2 * (bound.natAbs : Int) < 2 ^ (bound.natAbs.log2 + 2) := by
    have := Int.ofNat_lt.mpr (@Nat.lt_log2_self bound.natAbs)
    rw [Int.pow_succ]; simp only [Int.natCast_pow, Int.cast_ofNat_Int] at this; omega
  generalize bound.natAbs.log2 + 2 = w at wide
  have linear : (pack w m fun _ => bound) + (sum r fun k => A i k * pack w m (B · k)) =
      pack w m fun j => bound + sum r fun k => A i k * B j k := by
    simp only [pack_eq, Int.add_mul, sum_add, ← sum_mul]
    rw [sum_swap]
    refine congrArg _ (sum_congr fun j _ => ?_)
    rw [Int.mul_comm, ← sum_mul]
    exact sum_congr fun k _ => by ac_rfl
  rw [linear, digit_pack (fun j hj => by have := small j hj; omega) hj]; omega
