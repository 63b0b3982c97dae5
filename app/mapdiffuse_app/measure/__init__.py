"""Measure: the values along a line or in a box, and the scores against a clean reference."""
