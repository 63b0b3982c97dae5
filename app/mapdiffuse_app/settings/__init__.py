"""How much, with Sharpen; Expert and the overrules; and undo, redo and reset."""
