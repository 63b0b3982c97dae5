"""The window and the command line of mapdiffuse. Nothing here is a public Python interface."""
