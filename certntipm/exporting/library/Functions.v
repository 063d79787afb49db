(* The nonnegative n-th root of a nonnegative number. *)
Definition root (n : nat) (x : R) : R := if Rle_dec x 0 then 0 else Rpower x (/ INR n).
