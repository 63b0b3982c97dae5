"""Finding out what an image holds: which pixels are data, its channels and its kind of noise."""
