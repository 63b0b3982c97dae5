"""The channels of a stack: the one that is worked on, and the composite."""
