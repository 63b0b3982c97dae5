"""The Restore and Defects panels: a measured blur, gaps, dust, hot pixels and stripes."""
