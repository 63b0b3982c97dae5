"""Testing whether a solve has worked, and saying in plain words what it found and did."""
