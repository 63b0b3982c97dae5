"""An image in memory: pixels, axes, ranges, gaps, colour spaces and what its noise is like."""
