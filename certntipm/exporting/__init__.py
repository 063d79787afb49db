"""Certificates as theorems for Coq and Lean. Nothing here is trusted but the statements."""
