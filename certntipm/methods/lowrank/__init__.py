"""Searches that keep X as R·Rᵀ with few columns, so that long numbers never fill n×n arrays."""
