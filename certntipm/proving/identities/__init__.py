"""The search for one polynomial identity that refutes a list of atoms."""
