"""Sparse positive definite systems, by dense fronts along an elimination tree."""
