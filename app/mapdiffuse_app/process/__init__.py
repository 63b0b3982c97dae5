"""What reaches the process from outside: signals, and the state of its standard streams."""
