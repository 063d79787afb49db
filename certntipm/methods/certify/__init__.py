"""The search behind `certify`."""
