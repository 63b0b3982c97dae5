"""Inpainting: the values that a solve starts from in gaps, strokes and defects."""
