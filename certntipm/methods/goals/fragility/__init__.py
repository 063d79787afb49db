"""Tells when rounding in the data decides the answer, and solves a nearby problem instead."""
