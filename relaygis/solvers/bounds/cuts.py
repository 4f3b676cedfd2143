"""The directed cut bound of one relaxed network: an ascent, then rounds of finding and pricing cuts."""

from collections.abc import Callable

import numpy as np

from relaygis.model import Floats
from relaygis.solvers.bounds.ascent import ascend
from relaygis.solvers.bounds.graph import Graph
from relaygis.solvers.bounds.packing import Packing
from relaygis.solvers.bounds.separation import separate
from relaygis.solvers.bounds.sets import Sets


def least_tree(graph: Graph, heard: Sets, cost: Floats, rounds: int, done: Callable[[float], bool]) -> float:
    """A bound on the cost of any tree of ports that joins a place of each sensor to the root."""
    packing = Packing(cost)
    packing.extend(*ascend(graph, heard, cost, 0.0, 2e9, lambda: done(0.0)))
    best = packing.proven(packing.price)
    if done(best) or not best or not rounds:
        return best
    scale, rng = float(packing.price.mean()), np.random.default_rng(0)
    packing.price *= 0.7
    for temperature in np.geomspace(0.1, 0.02, rounds):
        packing.cool(temperature * scale)
        packing.sweep(2)
        separate(graph, heard, packing, rng, 1)
        packing.sweep(10)
        packing.retire(3)
        if done(best):
            break
    packing.price = packing.feasible()
    packing.extend(
        *ascend(graph, heard, cost - packing.load(packing.price), 0.02 * scale, 1e8, lambda: done(best))
    )
    return max(best, packing.proven(packing.price))
