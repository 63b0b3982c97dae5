"""Presets, and recipes as files."""
