"""Every setting as one frozen value, with its checks and its stored form."""
