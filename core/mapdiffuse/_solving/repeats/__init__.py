"""Cleaning the repeats of a scene as their principal components."""
