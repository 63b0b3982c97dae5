"""The second pass of the learned model, in which a plane's neighbours in a stack help it."""
