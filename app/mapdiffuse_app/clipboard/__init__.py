"""Copy Result and Paste Image, and Copy and Paste Settings."""
