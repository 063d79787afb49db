"""Exactly optimal pairs, over the rationals or a number field."""
