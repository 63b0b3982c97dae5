"""The solvers that also use other planes of a stack."""
