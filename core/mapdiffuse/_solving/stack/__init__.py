"""Cleaning the planes of a stack together."""
