"""Measure: the values along a line or in a box, before and after."""
