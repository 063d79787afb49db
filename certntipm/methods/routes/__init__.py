"""The ways to a solution that the driver chooses among: reductions, a path, and faces."""
