"""From an analysis and a recipe to the one frozen plan that a solver is given."""
