"""The search for counterexamples, minimisers and curves."""
