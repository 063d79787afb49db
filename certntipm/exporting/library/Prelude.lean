namespace Certntipm
noncomputable section
open Lean.Grind Std
attribute [local instance] Semiring.natCast Ring.intCast
set_option linter.unusedSectionVars false

-- K is any ordered field.
variable {K : Type} [Field K] [LE K] [LT K] [LawfulOrderLT K] [IsLinearOrder K] [OrderedRing K]

/-- f 0 + ... + f (n - 1) -/
def sum {R : Type} [CommRing R] : Nat → (Nat → R) → R
  | 0, _ => 0
  | n + 1, f => sum n f + f n

/-- The leading n rows and columns of X are a symmetric, positive semidefinite matrix. -/
def Psd (n : Nat) (X : Nat → Nat → K) : Prop :=
  (∀ i j, i < n → j < n → X i j = X j i) ∧
  ∀ v : Nat → K, 0 ≤ sum n fun i => sum n fun j => v i * v j * X i j
