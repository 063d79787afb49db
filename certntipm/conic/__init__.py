"""The one exact conversion from conic programs to (P) and (D), for CBF, SeDuMi and CVXPY.

A certificate names the converted problem by its hash. So every choice made in this package, each
constant and each tie-break included, is part of the certificate format and must never change.
"""
