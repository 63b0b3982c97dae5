"""Colour profiles, and the codes by which files name a colour space."""
