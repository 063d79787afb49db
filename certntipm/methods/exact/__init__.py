"""Exact linear algebra, and exact points made from approximate ones."""
