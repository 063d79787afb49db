open Classical in
def maximum (a b : K) : K := if a ≤ b then b else a
open Classical in
def minimum (a b : K) : K := if a ≤ b then a else b
def absolute (a : K) : K := maximum a (-a)
