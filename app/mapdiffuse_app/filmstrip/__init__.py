"""Many pictures: the filmstrip, each picture's own edits, and the Pictures menu."""
