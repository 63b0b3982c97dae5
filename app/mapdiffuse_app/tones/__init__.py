"""Black, white and gamma, and the stretch that the screen has without them."""
