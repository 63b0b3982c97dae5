"""The thread that drives the core's renderer, and the GUI thread's end of it."""
