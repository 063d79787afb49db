/-! ## Facial reduction

A stage shows W•Z ≥ 0 for the semidefinite Z that vanish on the columns U₀ of the stage before it.
Block by block, s·W − U₀·Tᵀ − T·U₀ᵀ − U·Uᵀ is semidefinite. So if W•Z = 0, Z vanishes on U. -/

structure Block where block ::
  (lower : Table) (s : Nat) (T : Table) (r : Nat) (U : Table) (why : Reason)

/-- The numbers d and y tie W to the data of the program. -/
structure Stage where stage :: (d : Int) (y : List Int) (blocks : List Block)
export Block (block)
export Stage (stage)

def Stage.part (S : Stage) : Nat → Block :=
  nth S.blocks ⟨zeros, 0, zeros, 0, zeros, .factor 0 0 0 0 zeros⟩
def Stage.W (S : Stage) (k : Nat) : Table := mirror (S.part k).lower
def Stage.start : Stage := ⟨0, [], []⟩

def Block.rest (before B : Block) (n : Nat) : Table :=
  let cross := product n n before.r before.U B.T
  fun i j => minus (times (.ofNat B.s) (mirror B.lower i j)) <|
    ((before.r.add B.r).beq 0).rec
      (plus (plus (cross i j) (cross j i)) (product n n B.r B.U B.U i j)) (.ofNat 0)

def Block.Null (B : Block) (n : Nat) (X : Nat → Nat → K) : Prop :=
  ∀ a, a < B.r → ∀ v, form n X (column B.U a) v = 0

theorem Block.sound {before B : Block} {n : Nat} {X : Nat → Nat → K} (hs : 0 < B.s)
    (h : B.why.check n (rest before B n)) (hX : Psd n X) (null : before.Null n X) :
    0 ≤ pair n (lift (mirror B.lower)) X ∧ (pair n (lift (mirror B.lower)) X = 0 → B.Null n X) := by
  let cross : Nat → Nat → K := lift (product n n before.r before.U B.T)
  have parts : (B.s : Int) * pair n (lift (mirror B.lower)) X = pair n (lift (rest before B n)) X +
      pair n cross X + pair n (fun i j =>
        cross j i) X + pair n (lift (product n n B.r B.U B.U)) X := by
    simp only [← pair_mul, ← pair_add]
    refine pair_congr fun i j hi hj => ?_
    simp only [cross, lift, ← Ring.intCast_mul, ← Ring.intCast_add]
    refine congrArg _ ?_
    simp only [rest, bool_rec, Nat.beq_eq, Nat.add_eq, Nat.add_eq_zero_iff, minus_eq, plus_eq,
      times_eq, Int.ofNat_eq_natCast]
    split
    next e => simp [e.1, e.2, product_eq _ _ _ hi hj, product_eq _ _ _ hj hi, sum]
    next => omega
  have : pair n cross X = 0 := (pair_product ..).trans (sum_zero fun a ha => null a ha _)
  rw [pair_transpose hX (M := cross), this, pair_product] at parts
  have squares a (_ : a < B.r) : 0 ≤ form n X (column B.U a) (column B.U a) := hX.2 _
  have := Reason.sound h hX
  refine ⟨nonneg_of_mul (cast_pos (a := B.s) (by omega)) ?_, fun zero a ha => form_null hX ?_⟩
  · have := sum_nonneg squares; clear squares; grind only
  · have := le_sum squares ha; have := squares a ha; rw [zero] at parts; clear squares; grind only

namespace Program
variable (P : Program)

def order (k : Nat) : Nat := nth P.sizes 0 k
theorem order_eq (k : Nat) : P.order k = P.size k := nth_eq ..

def follows (before S : Stage) : Bool := every P.sizes.length fun k =>
  Nat.blt 0 (S.part k).s &&
    (S.part k).why.check (P.order k) (Block.rest (before.part k) (S.part k) (P.order k))

def chain (before : Stage) : List Stage → Stage → Bool
  | [], last => P.follows before last
  | S :: steps, last => P.follows before S && chain S steps last

def weigh (S : Stage) (Z : Blocks K) : K := P.dot (fun k => lift (S.W k)) Z

variable {P} {Z : Blocks K}

theorem chain_sound {steps : List Stage} {last : Stage} (h : P.chain .start steps last)
    (hZ : P.Semidefinite Z) (zero : ∀ S ∈ steps, P.weigh S Z = 0) : 0 ≤ P.weigh last Z := by
  let Null (S : Stage) := ∀ k, k < P.sizes.length → (S.part k).Null (P.size k) (Z k)
  have step {before S : Stage} (h : P.follows before S) (null : Null before) :
      0 ≤ P.weigh S Z ∧ (P.weigh S Z = 0 → Null S) := by
    have block k (hk : k < P.sizes.length) := by
      have h := of_every h k hk
      simp only [Bool.and_eq_true, Nat.blt_eq, order_eq] at h
      exact Block.sound h.1 h.2 (hZ k hk) (null k hk)
    refine ⟨sum_nonneg fun k hk => (block k hk).1, fun zero k hk => (block k hk).2 ?_⟩
    exact le_antisymm (zero ▸ le_sum (fun k hk => (block k hk).1) hk) (block k hk).1
  have null : Null .start := fun k _ a ha => by simp [Stage.part, Stage.start] at ha
  generalize Stage.start = before at h null
  induction steps generalizing before with
  | nil => exact (step h null).1
  | cons S steps ih =>
    simp only [chain, Bool.and_eq_true] at h
    exact ih (fun T hT => zero T (.tail _ hT)) S h.2 ((step h.1 null).2 (zero S (.head _)))

/-- A symmetric matrix is semidefinite if its product with each semidefinite one is ≥ 0. -/
theorem self_dual {M : Blocks K} (symmetric : ∀ k i j, M k i j = M k j i)
    (h : ∀ Z, P.Semidefinite Z → 0 ≤ P.dot M Z) : P.Semidefinite M := by
  refine fun k hk => ⟨fun i j _ _ => symmetric k i j, fun v => ?_⟩
  let z (l i : Nat) : K := if l = k then v i else 0
  have := h (fun l i j => z l i * z l j) fun l _ => psd_outer _ _
  rw [dot, sum_single k hk fun l hl => sum_zero fun _ _ => sum_zero fun _ _ => by
    simp only [z, if_neg hl, Semiring.mul_zero]] at this
  simpa only [z, if_pos, CommSemiring.mul_comm] using this

end Program
