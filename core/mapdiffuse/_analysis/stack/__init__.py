"""What the planes of a stack share: one analysis, and which of them help each other."""
