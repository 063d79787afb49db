"""The structured search on the tables of a polynomial matrix program: see docs/bootstrap.md."""
