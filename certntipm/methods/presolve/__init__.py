"""Reductions of a problem to an easier one, each with the way back for its evidence."""
