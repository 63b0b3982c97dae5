"""How much to clean, Expert and the overrules; and undo, redo and reset for all settings."""
