"""Edits that outlive a crash."""
