/-! ## Statements as data

A statement is definitionally equal to the meaning of its data, so the data need no trust.
    In a proof,
each reciprocal, absolute value, maximum and minimum is one more variable. At a point it is
computed. -/

inductive Expr
  | num (n : Nat) | var (i : Nat) | neg (s : Expr) | pow (s : Expr) (n : Nat)
  | scale (s : Expr) (q : Nat) | over (s : Expr) (i : Nat)
  | add (s t : Expr) | sub (s t : Expr) | mul (s t : Expr)
  | linear (ms : List (List Nat)) (row : Table) | quadratic (ms : List (List Nat)) (G : Table)
  | div (s t : Expr) | abs (s : Expr) | max (s t : Expr) | min (s t : Expr)

inductive Relation | atLeast | above | atMost | below | equal | unequal

inductive Formula
  | compare (r : Relation) (s t : Expr) | both (f g : Formula) | either (f g : Formula)
  | not (f : Formula) | always | never

/-- The value of a variable. Multiplying by `inverse t` is written as dividing by t. -/
inductive Slot (K : Type) | plain (a : K) | inverse (t : K)

def Slot.value : Slot K → K | plain a => a | inverse t => t⁻¹
def Slot.times (s : K) : Slot K → K | plain a => s * a | inverse t => s / t
def slot (xs : List (Slot K)) (i : Nat) : Slot K := nth xs (.plain 1) i

def Expr.denote (xs : List (Slot K)) : Expr → K
  | num n => OfNat.ofNat n | var i => (slot xs i).value | neg s => -s.denote xs
  | pow s n => s.denote xs ^ n | scale s q => s.denote xs / OfNat.ofNat q
  | over s i => (slot xs i).times (s.denote xs)
  | add s t => s.denote xs + t.denote xs | sub s t => s.denote xs - t.denote xs
  | mul s t => s.denote xs * t.denote xs | div s t => s.denote xs / t.denote xs
  | linear ms row => sum ms.length fun i =>
    (row 0 i : K) * productOf (xs.map Slot.value) (ms.getD i [])
  | quadratic ms G => pair ms.length (lift G) fun i j =>
      productOf (xs.map Slot.value) (ms.getD i []) * productOf (xs.map Slot.value) (ms.getD j [])
  | abs s => absolute (s.denote xs)
  | max s t => maximum (s.denote xs) (t.denote xs) | min s t => minimum (s.denote xs) (t.denote xs)

def Relation.holds (a b : K) : Relation → Prop
  | atLeast => a ≥ b | above => a > b | atMost => a ≤ b | below => a < b
  | equal => a = b | unequal => a ≠ b

def Formula.holds (xs : List (Slot K)) : Formula → Prop
  | compare r s t => r.holds (s.denote xs) (t.denote xs)
  | both f g => f.holds xs ∧ g.holds xs | either f g => f.holds xs ∨ g.holds xs
  | not f => ¬ f.holds xs | always => True | never => False

/-! What a proof knows of its further variables. -/

theorem inverse_spec (t : K) : t = 0 ∨ t⁻¹ * t = 1 :=
  (Classical.em _).imp_right Field.inv_mul_cancel

theorem max_spec (s t : K) :
    maximum s t ≥ s ∧ maximum s t ≥ t ∧ (maximum s t = s ∨ maximum s t = t) := by
  unfold maximum; grind only

theorem min_spec (s t : K) :
    s ≥ minimum s t ∧ t ≥ minimum s t ∧ (s = minimum s t ∨ t = minimum s t) := by
  unfold minimum; grind only

theorem abs_spec (t : K) :
    absolute t ≥ t ∧ absolute t ≥ -t ∧ (absolute t = t ∨ absolute t = -t) := max_spec t (-t)
