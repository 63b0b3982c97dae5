"""Exporting many images: Apply to Other Files, and Export Selected."""
