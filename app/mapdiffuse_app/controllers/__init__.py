"""The wiring between the document, the background work and the views."""
