"""The window, which puts the features together. No feature imports it."""
