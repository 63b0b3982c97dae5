"""What the window keeps between runs. Nothing in it may stop the window from starting."""
