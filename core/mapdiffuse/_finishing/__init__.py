"""From an iterate to pixels: develop, tone and round."""
