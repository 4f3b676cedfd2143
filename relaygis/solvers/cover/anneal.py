"""Ruin a few neighbouring relays, repair the damage, drop what is spare, and accept by annealing."""

import math
import os

import numpy as np

from relaygis.model import NONE, Bools, Ints
from relaygis.solvers.cover.ears import Walk, lay_ear, make_walk, weak_spot
from relaygis.solvers.cover.graph import NEVER, Graph
from relaygis.solvers.cover.paths import Finder, make_finder, rejoin, serve
from relaygis.solvers.cover.state import (
    State,
    empty_state,
    flip,
    is_connected,
    is_served,
    is_spare,
    need_of,
    random,
    undo,
)
from relaygis.streets.compiled import inner, kernel

P = np.array([float(x) for x in os.environ.get("P", "6 0.1 2.5 0.2 0.7 0.15 1 0.5 0.5 0").split()])


def anneal(
    graph: Graph, chosen: Ints, *, steps: int, temperature: float, seed: int, polish: bool = False
) -> Ints:
    """Improve a valid choice of sites.

    Args:
        graph: The problem.
        chosen: The sites to start from.
        steps: How many times to ruin and repair.
        temperature: In units of a typical relay's cost.
        seed: The same seed gives the same result.
        polish: Among choices of the same cost, look for fewer hops and then for shorter links.

    """
    state, finder, walk = _start(graph, chosen, seed)
    _anneal(
        graph,
        state,
        finder,
        walk,
        np.empty(len(graph.xy) + len(graph.demand), np.int32),
        steps,
        temperature,
        polish,
        P,
    )
    return _chosen(graph, state)


def complete(graph: Graph, chosen: Ints, *, seed: int) -> tuple[Ints, Bools]:
    """Add to a choice of sites until each client that can be served is. Return it, and which are served."""
    state, finder, _ = _start(graph, chosen, seed)
    finder.taste["share"] = graph.hears.degree.mean() + 1
    # The hard cases come first, while no site is crowded out yet.
    order = np.lexsort((np.random.default_rng(seed).random(len(graph.demand)), graph.heard_by.degree > 3))
    served = np.zeros(len(order), bool)
    _serve_all(graph, state, finder, order, served)
    return _chosen(graph, state), served


def reinforce(graph: Graph, chosen: Ints, *, seed: int) -> Ints:
    """Add to a valid choice of sites until no relay is vital, as far as that can be done."""
    state, finder, walk = _start(graph, chosen, seed)
    aside = np.zeros(len(graph.xy), bool)
    _reinforce_all(graph, state, finder, walk, aside)
    return np.union1d(_chosen(graph, state), np.intersect1d(chosen, np.flatnonzero(aside)))


def _start(graph: Graph, chosen: Ints, seed: int) -> tuple[State, Finder, Walk]:
    state = empty_state(graph, seed)
    _choose(graph, state, np.concatenate([chosen, np.arange(graph.sites, len(graph.xy))]).astype(np.int64))
    costs = graph.cost[chosen if len(chosen) else slice(None)]
    unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
    share = max(len(graph.demand) / max(len(chosen), 1), 1.0)
    return state, make_finder(graph, unit, share), make_walk(len(graph.xy))


def _chosen(graph: Graph, state: State) -> Ints:
    return np.flatnonzero(state.slot[: graph.sites] != NONE)


@kernel
def _choose(graph: Graph, state: State, nodes: Ints) -> None:
    for node in nodes:
        flip(graph, state, node)


@kernel
def _serve_all(graph: Graph, state: State, finder: Finder, order: Ints, served: Bools) -> None:
    for client in order:
        for _ in range(3):  # a path may crowd itself, and the next is drawn differently
            state.totals[0].changes = 0
            served[client] = is_served(graph, state, client) or serve(graph, state, finder, client)
            if served[client]:
                break
            undo(graph, state, np.int64(0))
    for node in range(graph.sites):
        if state.slot[node] != NONE and state.level[node] == NEVER:
            flip(graph, state, node)


@kernel
def _reinforce_all(graph: Graph, state: State, finder: Finder, walk: Walk, aside: Bools) -> None:
    """Give each client its second hearer, then each weak spot its ear. What gets none is set aside."""
    for client in range(len(graph.demand)):
        state.totals[0].changes = 0
        if not is_served(graph, state, client) and not serve(graph, state, finder, client):
            undo(graph, state, np.int64(0))
    while True:
        weak = weak_spot(graph, state, walk)
        if weak == NONE:
            return
        state.totals[0].changes = 0
        taste, laid = finder.taste[0], False
        taste.x, taste.y = graph.xy[weak, 0], graph.xy[weak, 1]
        for ranges in (4.0, 4.0, np.inf):
            taste.radius_m = ranges * graph.range_m
            laid = lay_ear(graph, state, finder, walk, weak) and _rejoin_all(graph, state, finder)
            if laid:
                break
            undo(graph, state, np.int64(0))
        for node in walk.order[walk.rank[weak] : walk.rank[weak] + (0 if laid else walk.size[weak])]:
            flip(graph, state, np.int64(node))
            aside[node] = True
            state.blocked[node] += 1
            for k in range(graph.crowds.start[node], graph.crowds.start[node + 1]):
                state.blocked[graph.crowds.to[k]] += 1


@kernel
def _anneal(
    graph: Graph,
    state: State,
    finder: Finder,
    walk: Walk,
    todo: Ints,
    steps: int,
    temperature: float,
    polish: bool,
    P,
) -> None:
    totals, taste = state.totals[0], finder.taste[0]
    energy = _energy(graph, state, finder, polish, P)
    for _ in range(steps):
        totals.changes = 0
        allowed = (
            energy - temperature * taste.unit * math.log(1.0 - random(state)) + 1e-12 * (energy + taste.unit)
        )
        taste.limit = totals.cost + max(allowed - energy, 0.0) + taste.unit * (1e-3 + (random(state) < P[6]))
        taste.greed, taste.noise = P[3] + P[4] * random(state), P[5] * random(state)
        _ruin(graph, state, finder, todo, 1 + int(P[0] * random(state) * random(state) * 2), P)
        if _repair(graph, state, finder, walk, todo):
            _prune(graph, state, walk, todo)
            new_energy = _energy(graph, state, finder, polish, P)
            if new_energy <= allowed:
                energy = new_energy
                continue
        undo(graph, state, np.int64(0))


@inner
def _ruin(graph: Graph, state: State, finder: Finder, todo: Ints, count: int, P) -> None:
    """Drop a clump of relays, grown along links or by distance, and then the chains that lead only to it."""
    totals, taste = state.totals[0], finder.taste[0]
    if totals.members == len(graph.xy) - graph.sites:
        return
    node = graph.sites
    while node >= graph.sites:
        node = np.int64(state.members[int(random(state) * totals.members)])
    taste.x, taste.y = graph.xy[node, 0], graph.xy[node, 1]
    taste.radius_m = np.inf if random(state) < P[1] else P[2] * graph.range_m
    by_links = random(state) < P[7]
    for _ in range(count):
        flip(graph, state, node)
        found = _frontier(graph, state, todo) if by_links else 0
        node = (
            np.int64(todo[int(random(state) * found)]) if found else _nearest(graph, state, taste.x, taste.y)
        )
        if node == NONE:
            break
    done = 0 if random(state) < P[8] else totals.changes
    while done < totals.changes:
        gone, done = state.journal[done], done + 1
        for k in range(graph.links.start[gone] + state.near_count[gone] - 1, graph.links.start[gone] - 1, -1):
            node = np.int64(state.near[k])
            if state.near_count[node] <= 1 and is_spare(graph, state, node):
                flip(graph, state, node)


@inner
def _nearest(graph: Graph, state: State, x: float, y: float) -> int:
    nearest, least = NONE, np.inf
    for node in state.members[: state.totals[0].members]:
        distance = (graph.xy[node, 0] - x) ** 2 + (graph.xy[node, 1] - y) ** 2
        if distance < least and node < graph.sites:
            nearest, least = node, distance
    return nearest


@inner
def _frontier(graph: Graph, state: State, todo: Ints) -> int:
    """List the chosen sites beside the nodes in the journal, each once."""
    count = 0
    for changed in state.journal[: state.totals[0].changes]:
        for node in state.near[
            graph.links.start[changed] : graph.links.start[changed] + state.near_count[changed]
        ]:
            if node < graph.sites and not state.queued[node]:
                todo[count], state.queued[node], count = node, True, count + 1
    for node in todo[:count]:
        state.queued[node] = False
    return count


@inner
def _draw(state: State, todo: Ints, count: int) -> int:
    """Take a random one of the first `count` entries."""
    at = int(random(state) * count)
    drawn, todo[at] = todo[at], todo[count - 1]
    return np.int64(drawn)


@inner
def _repair(graph: Graph, state: State, finder: Finder, walk: Walk, todo: Ints) -> bool:
    """Connect what the ruin cut off, in random order. An entry of `todo` is a site, or ~client."""
    count, ports = _frontier(graph, state, todo), len(graph.demand) - len(graph.port_need)
    for gone in state.journal[: state.totals[0].changes]:
        for client in graph.hears.to[graph.hears.start[gone] : graph.hears.start[gone + 1]]:
            if (
                client < ports
                and state.held_count[client] < graph.demand[client]
                and count < len(todo) - len(graph.port_need)
            ):
                todo[count], count = ~client, count + 1
    for client in range(ports, len(graph.demand)):
        if not is_served(graph, state, client):
            todo[count], count = ~client, count + 1
    for left in range(count, 0, -1):
        entry = _draw(state, todo, left)
        if entry >= 0:
            if state.level[entry] == NEVER and not rejoin(graph, state, finder, entry):
                return False
        else:
            while not is_served(graph, state, ~entry):
                if not serve(graph, state, finder, ~entry):
                    return False
    while True:
        weak = weak_spot(graph, state, walk)
        if weak == NONE:
            return _rejoin_all(graph, state, finder)
        if not lay_ear(graph, state, finder, walk, weak):
            return False


@inner
def _rejoin_all(graph: Graph, state: State, finder: Finder) -> bool:
    slot = 0
    while state.totals[0].adrift:
        node, slot = np.int64(state.members[slot]), slot + 1
        if node < graph.sites and state.level[node] == NEVER and not rejoin(graph, state, finder, node):
            return False
    return True


@inner
def _prune(graph: Graph, state: State, walk: Walk, todo: Ints) -> None:
    """Drop the relays near the changes that nothing needs any more."""
    pruned = True
    while pruned:
        pruned = False
        for left in range(_frontier(graph, state, todo), 0, -1):
            node, changes = _draw(state, todo, left), state.totals[0].changes
            if is_spare(graph, state, node):
                flip(graph, state, node)
                if is_connected(graph, state) and weak_spot(graph, state, walk) == NONE:
                    pruned = True
                else:
                    undo(graph, state, changes)


@inner
def _energy(graph: Graph, state: State, finder: Finder, polish: bool, P) -> float:
    """The cost, and something far smaller that breaks ties."""
    totals, taste = state.totals[0], finder.taste[0]
    if not polish:
        return totals.cost + P[9] * taste.unit * totals.critical / taste.share
    strain = 0.0
    for node in state.members[: totals.members]:
        if node < graph.sites:
            level = state.level[node]
            length_m = graph.offer_m[node] if graph.offer[node] == level else np.inf
            near = state.near[graph.links.start[node] : graph.links.start[node] + state.near_count[node]]
            strain += level + _tension(
                graph, state, graph.xy[node, 0], graph.xy[node, 1], near, level - 1, length_m
            )
    for port in range(len(graph.port_need)):
        client = len(graph.demand) - len(graph.port_need) + port
        near = state.held[
            graph.heard_by.start[client] : graph.heard_by.start[client] + state.held_count[client]
        ]
        level = need_of(graph, client)
        for node in near:
            level = min(level, state.level[node])
        strain += graph.port_weight[port] * level
        strain += _tension(graph, state, graph.port_xy[port, 0], graph.port_xy[port, 1], near, level, np.inf)
    return totals.cost + 1e-6 * taste.unit * strain


@inner
def _tension(
    graph: Graph, state: State, x: float, y: float, near: Ints, level: int, length_m: float
) -> float:
    """A charge for the shortest link to a neighbour of this level: steep, and small beside a hop."""
    square = length_m**2
    for node in near:
        if state.level[node] == level:
            square = min(square, (graph.xy[node, 0] - x) ** 2 + (graph.xy[node, 1] - y) ** 2)
    return 0.1 * (square / graph.range_m**2) ** 4
