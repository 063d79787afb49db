"""The driver of `solve`, with its time limit and checkpoint."""
