From Coq Require Import PrimInt63 Bool List NArith ZArith Reals Lia Lra.
From Coq Require PArray Qreals Uint63.
From Bignums Require BigZ.
Open Scope R_scope.

Module Certntipm.
Import ListNotations.

(* f 0 + ... + f (n - 1) *)
Fixpoint sum (n : nat) (f : nat -> R) : R := match n with O => 0 | S m => sum m f + f m end.

(* The leading n rows and columns of X are a symmetric, positive semidefinite matrix. *)
Definition Psd (n : nat) (X : nat -> nat -> R) : Prop :=
  (forall i j, (i < n)%nat -> (j < n)%nat -> X i j = X j i) /\
  forall v, 0 <= sum n (fun i => sum n (fun j => v i * v j * X i j)).
