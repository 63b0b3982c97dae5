"""From a plan to the iterates of any tile."""
