"""The exact solver for a main street and its side streets."""

from relaygis.solvers.comb.planning import curve, head_start, solve

__all__ = ["curve", "head_start", "solve"]
