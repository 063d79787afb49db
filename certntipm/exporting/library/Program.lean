/-- p / q -/
def ratio (p q : Int) : K := p / q

/-- An entry of a symmetric block-diagonal matrix, with row ≤ column. All count from 0. -/
structure Entry where entry :: (block row column : Nat) (value : Int)
structure Sparse where sparse :: (denominator : Int) (entries : List Entry)
/-- A constraint says that A•X = b / A.denominator. -/
def equation (A : Sparse) (b : Int) := (A, b)
structure Program where program ::
  (sizes : List Nat) (C : Sparse) (constraints : List (Sparse × Int))

def numerator (k i j : Nat) : List Entry → Int
  | [] => 0
  | e :: rest => numerator k i j rest +
      if k = e.block ∧ (i = e.row ∧ j = e.column ∨ i = e.column ∧ j = e.row) then e.value else 0

/-- X k i j is the entry of block k in row i and column j. -/
abbrev Blocks (K : Type) := Nat → Nat → Nat → K
def Sparse.matrix (A : Sparse) : Blocks K :=
  fun k i j => ratio (numerator k i j A.entries) A.denominator

namespace Program
variable (P : Program)
def size (k : Nat) : Nat := P.sizes.getD k 0
def m : Nat := P.constraints.length
def constraint (l : Nat) : Sparse × Int := P.constraints.getD l (⟨1, []⟩, 0)
def A (l : Nat) : Blocks K := (P.constraint l).1.matrix
def b (l : Nat) : K := ratio (P.constraint l).2 (P.constraint l).1.denominator
def dot (M X : Blocks K) : K :=
  sum P.sizes.length fun k => sum (P.size k) fun i => sum (P.size k) fun j => M k i j * X k i j
def Semidefinite (X : Blocks K) : Prop := ∀ k, k < P.sizes.length → Psd (P.size k) (X k)

def Feasible (X : Blocks K) : Prop := P.Semidefinite X ∧ ∀ l, l < P.m → P.dot (P.A l) X = P.b l
def cost (X : Blocks K) : K := P.dot P.C.matrix X

def slack (y : Nat → K) : Blocks K :=
  fun k i j => P.C.matrix k i j - sum P.m fun l => y l * P.A l k i j
def DualFeasible (y : Nat → K) : Prop := P.Semidefinite (P.slack y)
def dualValue (y : Nat → K) : K := sum P.m fun l => y l * P.b l
end Program
export Entry (entry)
export Sparse (sparse)
export Program (program Feasible cost DualFeasible dualValue)
