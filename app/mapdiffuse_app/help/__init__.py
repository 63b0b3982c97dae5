"""The Help menu: keys and mouse, the log, and About."""
