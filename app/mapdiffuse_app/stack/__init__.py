"""The planes of a stack: paging, the film and the side view."""
