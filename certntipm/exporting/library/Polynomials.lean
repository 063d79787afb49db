/-! ## Polynomials

The key of a monomial has its exponents as digits. No digit overflows while the degree is below the
base, so the key of a product is the sum of the keys. -/

def monomial (base : Nat) : List K → Nat → K
  | [], _ => 1
  | x :: xs, key => x ^ (key % base) * monomial base xs (key / base)

def digitSum (base : Nat) : List K → Nat → Nat
  | [], _ => 0
  | _ :: xs, key => key % base + digitSum base xs (key / base)

def Monomial (base : Nat) (xs : List K) (key d : Nat) (v : K) : Prop :=
  digitSum base xs key ≤ d ∧ monomial base xs key = v

/-- The terms have a degree of at most d, and the value v. -/
inductive Sums (base : Nat) (xs : List K) (d : Nat) : Terms → K → Prop
  | nil : Sums base xs d .nil 0
  | cons {k c p u v} : Monomial base xs k d u → Sums base xs d p v →
      Sums base xs d (.cons k c p) ((c : K) * u + v)

def Terms.mul (p q : Terms) : Terms := p.rec .nil fun k c _ rest => (q.scale k c).add rest

/-- Terms over a denominator. A denominator of zero marks a failure. -/
structure Poly where (over degree : Nat) (terms : Terms)

def Represents (base : Nat) (xs : List K) (p : Poly) (v : K) : Prop :=
  p.degree < base → p.over ≠ 0 → Sums base xs p.degree p.terms (((p.over : Int) : K) * v)

def larger (a b : Nat) : Nat := (a.ble b).rec a b
@[simp] theorem larger_eq (a b : Nat) : larger a b = max a b := by
  simp only [larger, bool_rec, Nat.ble_eq, Nat.max_def]

def Poly.constant (c : Int) (over : Nat) : Poly := ⟨over, 0, .cons 0 c .nil⟩
def Poly.mul (p q : Poly) : Poly := ⟨p.over.mul q.over, p.degree.add q.degree, p.terms.mul q.terms⟩

def Poly.times (p : Poly) (a : Nat) : Terms := (a.beq 1).rec (p.terms.scale 0 (.ofNat a)) p.terms

def Poly.add (p q : Poly) : Poly :=
  let a := q.over.div (p.over.gcd q.over)
  ⟨p.over.mul a, larger p.degree q.degree,
    (p.times a).add (q.times (p.over.div (p.over.gcd q.over)))⟩

/-- A monomial of the evidence is the list of its variables, each as often as its exponent. -/
def keyOf (base : Nat) (m : List Nat) : Nat := m.rec 0 fun i _ rest => (base.pow i).add rest
def productOf (xs : List K) (m : List Nat) : K := m.foldr (fun i rest => xs.getD i 1 * rest) 1
def degreeOf (ms : List (List Nat)) : Nat := ms.rec 0 fun m _ rest => larger m.length rest

def combined (base : Nat) (ms : List (List Nat)) (shift : Nat) (c : Nat → Int) (n : Nat) : Terms :=
  n.rec .nil fun i rest => .cons (shift.add (keyOf base (nth ms [] i))) (c i) rest

def Poly.linear (base : Nat) (ms : List (List Nat)) (c : Nat → Int) : Poly :=
  ⟨1, degreeOf ms, combined base ms 0 c ms.length⟩

def Poly.quadratic (base : Nat) (ms : List (List Nat)) (G : Table) : Poly :=
  ⟨1, degreeOf ms + degreeOf ms,
    .gather ms.length fun i => combined base ms (keyOf base (nth ms [] i)) (G i) ms.length⟩

section
variable {base k l d e : Nat} {xs : List K} {u v : K}

theorem monomial_one : Monomial base xs 0 d 1 := by
  induction xs with
  | nil => exact ⟨Nat.zero_le _, rfl⟩
  | cons x xs ih => simp [Monomial, digitSum, monomial, ih.1, ih.2, Semiring.pow_zero,
    Semiring.mul_one]

theorem Monomial.mul (h : d + e < base) (hk : Monomial base xs k d u) (hl :
    Monomial base xs l e v) :
    Monomial base xs (k + l) (d + e) (u * v) := by
  induction xs generalizing k l d e u v with
  | nil => exact ⟨Nat.zero_le _, by rw [← hk.2, ← hl.2]; exact (Semiring.mul_one _).symm⟩
  | cons x xs ih =>
    simp only [Monomial, digitSum, monomial] at hk hl ⊢
    have small : k % base + l % base < base := by omega
    have ⟨degree, value⟩ := ih (k := k / base) (l := l / base) (by omega)
      ⟨Nat.le_refl _, rfl⟩ ⟨Nat.le_refl _, rfl⟩
    rw [Nat.add_mod, Nat.mod_eq_of_lt small,
      Nat.add_div (by omega), if_neg (by omega), Nat.add_zero,
      value, ← hk.2, ← hl.2, Semiring.pow_add]
    refine ⟨by omega, ?_⟩
    generalize x ^ (k % base) = a, x ^ (l % base) = b; clear ih hk hl small degree value; grind only

theorem monomial_variable (h : 1 < base) (i : Nat) : Monomial base xs (base ^ i) 1 (xs.getD i 1) :=
  by
  induction xs generalizing i with
  | nil => exact ⟨Nat.zero_le _, rfl⟩
  | cons x xs ih =>
    have ⟨degree, value⟩ := monomial_one (base := base) (xs := xs) (d := 0)
    cases i with
    | zero =>
      simp [Monomial, digitSum, monomial, Nat.mod_eq_of_lt h, Nat.div_eq_of_lt h, value,
        Nat.le_zero.mp degree, Semiring.pow_one, Semiring.mul_one]
    | succ i =>
      simpa [Monomial, digitSum, monomial, Nat.pow_succ, Nat.mul_div_cancel _ (by omega : 0 < base),
        Semiring.pow_zero, Semiring.one_mul] using ih i

namespace Sums
variable {p q : Terms}

theorem value (h : Sums base xs d p u) : p.value (monomial base xs) = u := by
  induction h with
  | nil => rfl
  | cons m _ ih => rw [Terms.value, ih, m.2]

theorem weaken (h : Sums base xs d p u) (le : d ≤ e) (eq : u = v) : Sums base xs e p v := by
  subst eq
  induction h with
  | nil => exact nil
  | cons m _ ih => exact cons ⟨Nat.le_trans m.1 le, m.2⟩ ih

theorem same (h : Sums base xs d p u) (eq : u = v) : Sums base xs d p v := eq ▸ h

theorem add (hp : Sums base xs d p u) (hq : Sums base xs d q v) :
    Sums base xs d (p.add q) (u + v) := by
  induction hp generalizing q v with
  | nil => exact hq.same (AddCommMonoid.zero_add _).symm
  | cons m hp ih =>
    induction hq with
    | nil => exact (cons m hp).same (Semiring.add_zero _).symm
    | cons n hq ihq =>
      rw [Terms.add_cons]; repeat' split
      next e =>
        refine (cons m (ih hq)).same ?_
        rw [Ring.intCast_add, ← m.2, ← n.2, e]; clear ih ihq; grind only
      · exact (cons m (ih (cons n hq))).same (Semiring.add_assoc ..).symm
      · exact (cons n ihq).same (by clear ih ihq; grind only)

theorem scale (h : d + e < base) (m : Monomial base xs k d u) (a : Int) (hp : Sums base xs e p v) :
    Sums base xs (d + e) (p.scale k a) (a * u * v) := by
  induction hp with
  | nil => exact nil.same (Semiring.mul_zero _).symm
  | cons n _ ih =>
    rw [Terms.scale_cons]
    exact (cons (m.mul h n) ih).same (by rw [Ring.intCast_mul]; grind only)

theorem mul (h : d + e < base) (hp : Sums base xs d p u) (hq : Sums base xs e q v) :
    Sums base xs (d + e) (p.mul q) (u * v) := by
  induction hp with
  | nil => exact nil.same (Semiring.zero_mul _).symm
  | cons m _ ih => exact ((hq.scale h m _).add ih).same (Semiring.right_distrib ..).symm

end Sums

theorem cast_one : (((1 : Nat) : Int) : K) = 1 := Ring.intCast_one

namespace Represents
variable {p q : Poly}

theorem constant {c : Int} (h : (((d : Int) : K)) ≠ 0 → ((d : Int) : K) * v = c) :
    Represents base xs (.constant c d) v := fun _ (ne : d ≠ 0) =>
  (Sums.cons monomial_one .nil).same <| by
    rw [Semiring.mul_one, Semiring.add_zero]; exact (h (ne_of_lt (cast_pos (by omega))).symm).symm

theorem mul (hp : Represents base xs p u) (hq : Represents base xs q v) :
    Represents base xs (p.mul q) (u * v) := fun (h : p.degree + q.degree < base) ne =>
  have ⟨a, b⟩ := Nat.mul_ne_zero_iff.mp ne
  ((hp (by omega) a).mul h (hq (by omega) b)).same <| by
    simp only [Poly.mul, Nat.mul_eq, Int.natCast_mul, Ring.intCast_mul]; grind only

theorem times (hp : Represents base xs p u) {a : Nat} (le : p.degree ≤ d) (h : d < base)
    (ne : p.over * a ≠ 0) : Sums base xs d (p.times a) ((((p.over * a : Nat) : Int) : K) * u) := by
  have hp := hp (by omega) (Nat.mul_ne_zero_iff.mp ne).1
  simp only [Poly.times, bool_rec, Nat.beq_eq]; split
  · exact hp.weaken le (by simp [*])
  · refine (hp.scale (d := 0) (by omega) monomial_one _).weaken (by omega) ?_
    simp only [Int.ofNat_eq_natCast, Int.natCast_mul, Ring.intCast_mul]; grind only

theorem add (hp : Represents base xs p u) (hq : Represents base xs q v) :
    Represents base xs (p.add q) (u + v) := fun h ne => by
  have common : q.over * (p.over / p.over.gcd q.over) = p.over * (q.over / p.over.gcd q.over) := by
    rw [← Nat.mul_div_assoc _ (Nat.gcd_dvd_left ..), ← Nat.mul_div_assoc _ (Nat.gcd_dvd_right ..),
      Nat.mul_comm]
  have second := hq.times (by simp [Poly.add]; omega) h (by rw [common]; exact ne)
  rw [common] at second
  exact ((hp.times (by simp [Poly.add]; omega) h ne).add second).same
    (Semiring.left_distrib ..).symm

end Represents

theorem monomial_list : ∀ m : List Nat, m.length < base →
    Monomial base xs (keyOf base m) m.length (productOf xs m)
  | [], _ => monomial_one
  | i :: m, h => by
    rw [List.length_cons, Nat.add_comm] at h ⊢
    exact (monomial_variable (by omega) i).mul h (monomial_list m (by omega))

theorem monomial_nth (ms : List (List Nat)) (i : Nat) (h : degreeOf ms < base) :
    Monomial base xs (keyOf base (nth ms [] i)) (degreeOf ms) (productOf xs (ms.getD i [])) := by
  have le : (ms.getD i []).length ≤ degreeOf ms := by
    clear h
    induction ms generalizing i with
    | nil => simp
    | cons m ms ih =>
      show _ ≤ larger m.length (degreeOf ms)
      cases i with
      | zero => simp; omega
      | succ i => have := ih i; simp only [List.getD_cons_succ, larger_eq]; omega
  have m := monomial_list (base := base) (xs := xs) (ms.getD i []) (by omega)
  rw [nth_eq]; exact ⟨Nat.le_trans m.1 le, m.2⟩

theorem sums_combined {ms : List (List Nat)} (h : d + degreeOf ms < base) (m :
    Monomial base xs k d u)
    (c : Nat → Int) : ∀ n, Sums base xs (d + degreeOf ms) (combined base ms k c n)
      (sum n fun i => (c i : K) * (u * productOf xs (ms.getD i [])))
  | 0 => .nil
  | n + 1 => (Sums.cons (m.mul h (monomial_nth ms n (by omega))) (sums_combined h m c n)).same
      (Semiring.add_comm ..)

theorem Represents.linear (ms : List (List Nat)) (c : Nat → Int) : Represents base xs
    (.linear base ms c) (sum ms.length fun i => (c i : K) * productOf xs (ms.getD i [])) :=
  fun (h : degreeOf ms < base) _ =>
    (sums_combined (d := 0) (by omega) monomial_one c _).weaken (Nat.le_of_eq (Nat.zero_add _))
      (by simp only [Poly.linear, cast_one, Semiring.one_mul])

theorem Represents.quadratic (ms : List (List Nat)) (G : Table) :
    Represents base xs (.quadratic base ms G) (pair ms.length (lift G) fun i j =>
      productOf xs (ms.getD i []) * productOf xs (ms.getD j [])) :=
  fun (h : degreeOf ms + degreeOf ms < base) _ =>
    (Terms.gather_induction (P := Sums base xs _) .nil .add fun i _ =>
      sums_combined h (monomial_nth ms i (by omega)) (G i) _).same
      (by simp only [Poly.quadratic, cast_one, Semiring.one_mul]; rfl)
end
