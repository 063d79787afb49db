"""`Model`: from statements in SymPy to a conic program, and from its points back.

A certificate names the converted problem by its hash. So the order of rows and columns, the choice
of bases and the choice of form are part of the certificate format, and must never change.
"""
