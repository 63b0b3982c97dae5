"""The plots of m, m′ and convergence, and moving through the steps of a solve."""
