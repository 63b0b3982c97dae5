"""The kinds of metadata that several formats carry, and which of them go into a file."""
