"""Exporting the result, and offering the edits of earlier exports."""
