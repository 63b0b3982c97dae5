"""What the check says of a result: its line, its offers and its warnings."""
