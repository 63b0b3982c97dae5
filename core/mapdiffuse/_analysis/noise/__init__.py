"""Measuring noise by channel, brightness and scale."""
