"""What to clean: the whole image, or the colours of samples."""
