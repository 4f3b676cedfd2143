"""Solvers: a problem and its settings in, a placement or a curve out."""

from relaygis.model import Curve, Monitor, Placement, Problem
from relaygis.options import Settings
from relaygis.solvers import comb
from relaygis.solvers.search import budget, fewest, tradeoff


def solve(problem: Problem, settings: Settings, monitor: Monitor) -> Placement:
    """Place relays for the settings' model and goal."""
    if settings.model == "comb":
        return comb.solve(problem, settings, monitor)
    goal = fewest.fewest_relays if settings.max_relays is None else budget.smallest_range
    return goal(problem, settings, monitor)


def curve(problem: Problem, settings: Settings, monitor: Monitor) -> Curve:
    """Trace relays against sensor range."""
    return (comb.curve if settings.model == "comb" else tradeoff.curve)(problem, settings, monitor)
