"""Where to clean: a soft brush, an outline, or a mask from a file."""
