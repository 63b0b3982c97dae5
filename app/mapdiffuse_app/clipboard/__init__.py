"""Copy Result and Paste Image."""
