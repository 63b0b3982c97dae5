"""Data that shows one scene many times: whether it does, and its principal components."""
