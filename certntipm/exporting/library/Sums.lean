/-! ## Finite sums, and integer arithmetic that the kernel does quickly

The checks are written with recursors, which the kernel unfolds several times faster than pattern
matching, and in small pieces, since it copies each definition that it unfolds.
They keep no tables, because the kernel remembers each term that it has evaluated. -/

section
variable {R : Type} [CommRing R] {n : Nat} {f g : Nat → R}

theorem sum_congr (h : ∀ i, i < n → f i = g i) : sum n f = sum n g := by
  induction n with
  | zero => rfl
  | succ n ih => rw [sum, sum, ih fun i _ => h i (by omega), h n (by omega)]

theorem sum_zero (h : ∀ i, i < n → f i = 0) : sum n f = 0 := by
  rw [sum_congr h]; clear h
  induction n with
  | zero => rfl
  | succ n ih => rw [sum, ih, Semiring.add_zero]

theorem sum_add : sum n (fun i => f i + g i) = sum n f + sum n g := by
  induction n <;> simp only [sum] <;> grind only

theorem sum_mul (c : R) : sum n (fun i => c * f i) = c * sum n f := by
  induction n <;> simp only [sum] <;> grind only

theorem sum_swap (m : Nat) (f : Nat → Nat → R) :
    sum n (fun i => sum m (f i)) = sum m (fun j => sum n (f · j)) := by
  induction n with
  | zero => exact (sum_zero fun _ _ => rfl).symm
  | succ n ih => simp only [sum, sum_add, ih]

theorem sum_first : sum (n + 1) f = f 0 + sum n (fun i => f (i + 1)) := by
  induction n with
  | zero => exact Semiring.add_comm _ _
  | succ n ih => rw [sum, ih, sum, Semiring.add_assoc]

theorem sum_single (j : Nat) (hj : j < n) (h : ∀ i, i ≠ j → f i = 0) : sum n f = f j := by
  induction n with
  | zero => omega
  | succ n ih =>
    by_cases e : j = n
    · rw [sum, sum_zero fun i _ => h i (by omega), e, AddCommMonoid.zero_add]
    · rw [sum, ih (by omega), h n (by omega), Semiring.add_zero]

theorem cast_sum (f : Nat → Int) : ((sum n f : Int) : R) = sum n (fun i => (f i : R)) := by
  induction n with
  | zero => exact Ring.intCast_zero
  | succ n ih => rw [sum, sum, Ring.intCast_add, ih]

variable [LE R] [LT R] [LawfulOrderLT R] [IsLinearOrder R] [OrderedRing R]

theorem sum_nonneg (h : ∀ i, i < n → 0 ≤ f i) : 0 ≤ sum n f := by
  induction n with
  | zero => exact le_refl _
  | succ n ih =>
    have := ih fun i _ => h i (by omega)
    have := h n (by omega)
    rw [sum]; grind only

theorem le_sum (h : ∀ i, i < n → 0 ≤ f i) {j : Nat} (hj : j < n) : f j ≤ sum n f := by
  induction n with
  | zero => omega
  | succ n ih =>
    have h' : ∀ i, i < n → 0 ≤ f i := fun i _ => h i (by omega)
    have := sum_nonneg h'
    have := h n (by omega)
    have := ih h'
    rw [sum]; by_cases j = n <;> grind only
end

theorem nonneg_of_mul {c a : K} (hc : 0 < c) (h : 0 ≤ c * a) : 0 ≤ a := by
  have := @OrderedRing.mul_neg_of_pos_of_neg K _ _ _ _ _ _ c a hc
  grind only

theorem cast_pos {a : Int} (h : 0 < a) : (0 : K) < a := OrderedRing.pos_intCast_of_pos a h

theorem cast_le {a b : Int} (h : a ≤ b) : (a : K) ≤ b := by
  have : (0 : K) ≤ (b - a : Int) := OrderedRing.nonneg_intCast_of_nonneg _ (by omega)
  rw [Ring.intCast_sub] at this; grind only

/-- m − (n + 1) -/
def less (m n : Nat) : Int := (m.ble n).rec (.ofNat (m.sub n.succ)) (.negSucc (n.sub m))
def opposite (m : Nat) : Int := (m.beq (nat_lit 0)).rec (.negSucc (m.sub (nat_lit 1))) (.ofNat m)
def plusNat (b : Int) (m : Nat) : Int := b.rec (fun n => .ofNat (m.add n)) (less m)
def plusNeg (b : Int) (m : Nat) : Int := b.rec (less · m) fun n => .negSucc (m.add n).succ
def timesNat (b : Int) (m : Nat) : Int := b.rec (fun n => .ofNat (m.mul n)) fun n =>
  opposite (m.mul n.succ)
def timesNeg (b : Int) (m : Nat) : Int :=
  b.rec (fun n => opposite (m.succ.mul n)) fun n => .ofNat (m.succ.mul n.succ)

def plus (a b : Int) : Int := a.rec (plusNat b) (plusNeg b)
def times (a b : Int) : Int := a.rec (timesNat b) (timesNeg b)
def minus (a b : Int) : Int := plus a (b.rec opposite fun n => .ofNat n.succ)
def magnitude (a : Int) : Nat := a.rec (fun n => n) Nat.succ
def total (n : Nat) (f : Nat → Int) : Int := n.rec (.ofNat 0) fun k s => plus s (f k)
def every (n : Nat) (p : Nat → Bool) : Bool := n.rec true fun k rest => (p k).rec false rest

/-- An element of a list. Each tail is found from the one before, which the kernel remembers. -/
def nth {α : Type} (l : List α) (default : α) (n : Nat) : α :=
  List.rec default (fun a _ _ => a) (n.rec l fun _ r => r.rec [] fun _ t _ => t : List α)

theorem bool_rec {α : Type} (b : Bool) (x y : α) : (b.rec x y : α) = if b then y else x := by
  cases b <;> rfl

@[simp] theorem opposite_eq (m : Nat) : opposite m = -m := by
  cases m <;> rfl

@[simp] theorem plus_eq (a b : Int) : plus a b = a + b := by
  cases a <;> cases b <;>
    simp only [plus, plusNat, plusNeg, less, bool_rec, Nat.ble_eq, Nat.sub_eq, Nat.add_eq,
      Int.ofNat_eq_natCast] <;> omega

@[simp] theorem times_eq (a b : Int) : times a b = a * b := by
  cases a <;> cases b <;> simp only [times, timesNat, timesNeg, opposite_eq] <;> rfl

@[simp] theorem minus_eq (a b : Int) : minus a b = a - b := by
  cases b <;> simp only [minus, plus_eq, opposite_eq] <;> rfl

@[simp] theorem magnitude_eq (a : Int) : magnitude a = a.natAbs := by cases a <;> rfl

@[simp] theorem total_eq (n : Nat) (f : Nat → Int) : total n f = sum n f := by
  induction n with
  | zero => rfl
  | succ n ih => rw [sum, ← ih]; exact plus_eq _ _

theorem of_every {n : Nat} {p : Nat → Bool} (h : every n p) (i : Nat) (hi : i < n) : p i := by
  induction n with
  | zero => omega
  | succ n ih =>
    have h : ((p n).rec false (every n p) : Bool) := h
    rw [bool_rec] at h
    by_cases i = n <;> grind only

@[simp] theorem nth_eq {α : Type} (l : List α) (d : α) (n : Nat) : nth l d n = l.getD n d := by
  have : (n.rec l fun _ r => r.rec [] fun _ t _ => t : List α) = l.drop n := by
    induction n with
    | zero => rfl
    | succ n ih => simp only [ih, ← List.tail_drop]; cases l.drop n <;> rfl
  rw [nth, this, List.getD_eq_getElem?_getD, ← List.head?_drop]; cases l.drop n <;> rfl
