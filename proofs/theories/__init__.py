"""Sums, moments and the rest of a statistician's calculus, reduced to the algebra that the checker knows."""
