"""Selecting by the colours of samples: those that are picked, less those that are protected."""
