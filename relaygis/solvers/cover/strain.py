"""What ranks plans of equal cost: their hops, and then the length of their longest links."""

import numpy as np

from relaygis.model import Floats, Ints
from relaygis.solvers.cover.graph import Graph
from relaygis.solvers.cover.state import State, need_of
from relaygis.streets.compiled import inner


@inner
def strain(graph: Graph, state: State) -> float:
    """The hops of all the relays, those behind a port included, and a small charge for each uplink."""
    total = 0.0
    state.totals[0].work += 10 * state.totals[0].members
    for node in state.members[: state.totals[0].members]:
        if node < graph.sites:
            level, first = state.level[node], graph.links.start[node]
            length_m = graph.offer_m[node] if graph.offer[node] == level else np.inf
            near = state.near[first : first + state.near_count[node]]
            total += level + _tension(graph, state, graph.xy[node], near, level - 1, length_m)
    for port in range(len(graph.port_need)):
        client = len(graph.demand) - len(graph.port_need) + port
        level, first = need_of(graph, client), graph.heard_by.start[client]
        near = state.held[first : first + state.held_count[client]]
        for node in near:
            level = min(level, state.level[node])
        total += graph.port_weight[port] * level + _tension(
            graph, state, graph.port_xy[port], near, level, np.inf
        )
    return total


@inner
def _tension(graph: Graph, state: State, at: Floats, near: Ints, level: int, length_m: float) -> float:
    """A charge for the shortest link to a neighbour of this level: steep, and small beside a hop."""
    square = length_m**2
    for node in near:
        if state.level[node] == level:
            square = min(square, (graph.xy[node, 0] - at[0]) ** 2 + (graph.xy[node, 1] - at[1]) ** 2)
    return 0.1 * (square / graph.range_m**2) ** 4
