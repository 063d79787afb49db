"""Bounds for every problem in a box of data, and for data that can only be enclosed.

The ordinary search solves the box's centre, and its points are then moved just far enough into the
cone to serve the whole box.
"""
