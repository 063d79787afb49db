/-! ## Sparse linear combinations, with integer coefficients and ascending keys

The order only makes equal keys meet. No proof needs it. -/

inductive Terms
  | nil
  | cons (key : Nat) (coefficient : Int) (rest : Terms)

namespace Terms

def value (of : Nat → K) : Terms → K
  | nil => 0
  | cons k c p => c * of k + value of p

def add (p : Terms) : Terms → Terms :=
  p.rec (fun q => q) fun k c p' addRest q => q.rec (cons k c p') fun l d q' addToRest =>
    (k.ble l).rec (cons l d addToRest) <|
      (k.beq l).rec (cons k c (addRest (cons l d q'))) (cons k (plus c d) (addRest q'))

/-- Adds `shift` to each key, and multiplies each coefficient by a. -/
def scale (shift : Nat) (a : Int) (p : Terms) : Terms :=
  p.rec nil fun k c _ rest => cons (shift.add k) (times a c) rest

def isZero (p : Terms) : Bool := p.rec true fun _ c _ rest => ((magnitude c).beq 0).rec false rest

theorem add_cons (k l : Nat) (c d : Int) (p q : Terms) : add (cons k c p) (cons l d q) =
    if k ≤ l then if k = l then cons k (c + d) (add p q) else cons k c (add p (cons l d q))
    else cons l d (add (cons k c p) q) := by
  simp only [add, bool_rec, Nat.ble_eq, Nat.beq_eq, plus_eq]

theorem scale_cons (s k : Nat) (a c : Int) (p : Terms) :
    scale s a (cons k c p) = cons (s + k) (a * c) (scale s a p) := by rw [← times_eq]; rfl

theorem value_add (of : Nat → K) (p q : Terms) : value of (add p q) = value of p + value of q := by
  induction p generalizing q with
  | nil => exact (AddCommMonoid.zero_add _).symm
  | cons k c p ih =>
    induction q with
    | nil => exact (Semiring.add_zero _).symm
    | cons l d q ihq =>
      rw [add_cons]; repeat' split
      all_goals simp only [value, ih, ihq, Ring.intCast_add]; clear ih ihq; grind only

theorem value_scale (of : Nat → K) (a : Int) (p : Terms) :
    value of (scale 0 a p) = a * value of p := by
  induction p with
  | nil => exact (Semiring.mul_zero _).symm
  | cons k c p ih => simp only [scale_cons, value, ih, Nat.zero_add, Ring.intCast_mul]; grind only

theorem value_of_isZero (of : Nat → K) {p : Terms} (h : isZero p) : value of p = 0 := by
  induction p with
  | nil => rfl
  | cons k c p ih =>
    have h : (((magnitude c).beq 0).rec false (isZero p) : Bool) := h
    simp [bool_rec] at h
    rw [value, ih h.2, h.1, Ring.intCast_zero, Semiring.zero_mul, Semiring.add_zero]

/-- f start + ... + f (start + n − 1), added in halves so that no term is passed often. -/
def halves (f : Nat → Terms) (depth : Nat) : Nat → Nat → Terms :=
  depth.rec (fun start n => n.rec nil fun i rest => add rest (f (start.add i)))
    fun _ part start n => (n.ble 1).rec
      (add (part start (n.div 2)) (part (start.add (n.div 2)) (n.sub (n.div 2))))
      ((n.beq 0).rec (f start) nil)

def gather (n : Nat) (f : Nat → Terms) : Terms := halves f 64 0 n

/-- Whatever holds of the empty sum and is kept by addition holds of `gather`. -/
theorem gather_induction {P : Terms → K → Prop} (zero : P nil 0)
    (both : ∀ {p q a b}, P p a → P q b → P (add p q) (a + b)) {n : Nat} {f : Nat → Terms}
    {g : Nat → K} (h : ∀ i, i < n → P (f i) (g i)) : P (gather n f) (sum n g) := by
  suffices ∀ depth start m, start + m ≤ n →
      P (halves f depth start m) (sum (start + m) g - sum start g) by
    have := this 64 0 n (by omega)
    rwa [Nat.zero_add, show sum n g - sum 0 g = sum n g by rw [sum]; grind only] at this
  have same {p a b} (h : P p a) (e : a = b) : P p b := e ▸ h
  intro depth
  induction depth with
  | zero =>
    intro start m
    induction m with
    | zero => exact fun _ => same zero (by grind only)
    | succ m ih =>
      intro _
      exact same (both (ih (by omega)) (h (start + m) (by omega)))
        (by rw [← Nat.add_assoc, sum]; grind only)
  | succ depth ih =>
    intro start m _
    show P ((m.ble 1).rec (add (halves f depth start (m / 2))
      (halves f depth (start + m / 2) (m - m / 2))) ((m.beq 0).rec (f start) nil)) _
    simp only [bool_rec, Nat.ble_eq, Nat.beq_eq]; repeat' split
    · subst m; exact same zero (by grind only)
    · rw [show m = 1 by omega, sum]; exact same (h start (by omega)) (by grind only)
    · refine same (both (ih _ _ (by omega)) (ih _ _ (by omega))) ?_
      rw [show start + m / 2 + (m - m / 2) = start + m by omega]; grind only

theorem value_gather (of : Nat → K) (n : Nat) (f : Nat → Terms) :
    value of (gather n f) = sum n fun i => value of (f i) :=
  gather_induction (P := fun p a => value of p = a) rfl
    (fun hp hq => by rw [value_add, hp, hq]) fun _ _ => rfl

end Terms
