"""The functions that scripts call. They check and convert their arguments, and compute nothing."""
