"""The checker of theorems: statements about real numbers, with their proofs and points."""
