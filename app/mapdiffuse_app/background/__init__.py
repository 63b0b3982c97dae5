"""Slow work on threads of its own, and keeping those out of the GUI thread's way."""
