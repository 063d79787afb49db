"""The interior-point method for polynomial programs and their kin: see docs/polynomial.md."""
