"""From an analysis and a recipe to iterates: weights, the solver and its tiles."""
