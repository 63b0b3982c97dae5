"""Widgets. They emit what the user asked for and offer setters; the controllers do the rest."""
