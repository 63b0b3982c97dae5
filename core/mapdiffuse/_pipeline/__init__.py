"""The stages in their order, for one plane and for a whole picture."""
