"""Surviving a failure, for the sensors that ears leave exposed.

A sensor survives any one failure just when it has two paths to the bases that share no relay (Menger's
theorem). An exposed one has a path already, so the cheapest second one is an augmenting path of a flow: it
may run backwards along the first, and the two then swap their ends. If there is none, no choice of these
sites protects the sensor.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaygis.kernels.adjacency import Adjacency
from relaygis.model import NONE, Bools, Floats, Ints
from relaygis.solvers.candidates import Candidates
from relaygis.solvers.search.backbone import Tree, backbone, hops_to_root, span, vital_relay
from relaygis.solvers.search.task import Task

_LINK_WEIGHT = 1e-9
"""A link costs nothing, but a sparse matrix takes a zero for no link."""

_CROWDING_TRIES = 6
"""How often a second path is sought again after it has crowded itself."""


def at_risk(links: Adjacency, heard_by: Adjacency, present: Bools) -> Bools:
    """Which sensors have no two paths that share no relay, where only some of the nodes are present."""
    vital = vital_relay(links.among(present))
    heard_by = heard_by.where(vital[heard_by.to] != NONE)
    of_hearer = vital[heard_by.to]
    differs_from_first = of_hearer != of_hearer[heard_by.start[heard_by.source]]
    return np.bincount(heard_by.source, differs_from_first, heard_by.size) == 0


def protect(task: Task, sites: Candidates, links: Adjacency, heard_by: Adjacency, chosen: Bools) -> Bools:
    """Choose more sites, until each sensor survives a failure that can. The root is last in the masks."""
    wanting = at_risk(links, heard_by, chosen)
    if wanting.any():  # only then is a walk over all the sites worth its time
        wanting &= ~at_risk(links, heard_by, _usable(task, sites, links, chosen))
    while wanting.any():
        sensor = int(wanting.argmax())
        wanting[sensor] = False
        chosen = _with_second_path(task, sites, links, heard_by.of(sensor), chosen)
        wanting &= at_risk(links, heard_by, chosen)
    return chosen


def core(task: Task, relays: Candidates) -> Bools:
    """The relays that the protected sensors rely on. The others are of use to exposed sensors at most."""
    links = backbone(task.instance, relays)
    heard_by = task.heard_by(relays)
    kept = np.ones(links.size, bool)
    is_exposed = at_risk(links, heard_by, kept)
    of_protected = heard_by.where(~is_exposed[heard_by.source])
    is_safe = vital_relay(links) == np.arange(links.size)
    hearers = np.bincount(of_protected.to, minlength=links.size) > 0

    def is_enough(present: Bools) -> bool:
        if (at_risk(links, of_protected, present) != is_exposed).any():
            return False
        among = links.among(present)
        tree = span(among, fewest_hops=True)
        is_still_safe = vital_relay(among) == np.arange(links.size)
        has_lost_a_path = (present & hearers & is_safe & ~is_still_safe).any()
        return (
            not has_lost_a_path and len(tree.order) == present.sum() and tree.hops().max() <= task.most_hops
        )

    # Only what lies on or beside the way to an exposed sensor can be there for its sake.
    tree = span(links, fewest_hops=True)
    on_the_way = _ways(tree, heard_by.to[is_exposed[heard_by.source]])
    waiting = _with_neighbours(links, on_the_way)
    has_few_hearers = of_protected.degree[of_protected.source] == 2
    is_needed = np.isin(np.arange(links.size), [*of_protected.to[has_few_hearers], relays.size])
    deepest_first = tree.order[::-1]
    while len(doubted := deepest_first[(waiting & kept & ~is_needed)[deepest_first]]):
        waiting[:] = False
        for relay in doubted:
            if not kept[relay]:  # it went with one that it depended on
                continue
            trial = _reached(links, kept & (np.arange(links.size) != relay))
            if is_enough(trial):
                waiting |= _with_neighbours(links, kept & ~trial)
                kept = trial
    return kept[:-1]


def _usable(task: Task, sites: Candidates, links: Adjacency, chosen: Bools) -> Bools:
    """The chosen sites, and those that could join them: not crowded out, and within the hop limit."""
    usable = chosen | np.append(~sites.crowded_by(sites.take(chosen[:-1])), True)
    return hops_to_root(links, usable) <= task.most_hops


def _with_second_path(task: Task, sites: Candidates, links: Adjacency, hearers: Ints, chosen: Bools) -> Bools:
    """The chosen sites with a second path from one sensor's hearers; or as they were, if none is found."""
    usable = _usable(task, sites, links, chosen)
    first_path = span(links.among(chosen), fewest_hops=True).way(int(hearers[chosen[hearers]][0]))
    for _ in range(_CROWDING_TRIES):
        among = links.among(usable)
        added = _augmenting_path(
            among, np.where(chosen, 0.0, np.append(sites.cost, 0.0)), hearers, first_path
        )
        trial = chosen.copy()
        trial[added] = True
        too_deep = np.flatnonzero(span(links.among(trial), fewest_hops=True).hops() > task.most_hops)
        shallow = span(among, fewest_hops=True)
        trial |= _ways(shallow, too_deep)

        new = np.flatnonzero(trial & ~chosen)
        crowded = sites.take(new).crowds().to
        if not len(crowded):
            return trial if shallow.hops()[new].max(initial=0) <= task.most_hops else chosen
        usable[new[crowded[0]]] = False
    return chosen


def _augmenting_path(links: Adjacency, cost: Floats, hearers: Ints, path: Ints) -> Ints:
    """The nodes of the cheapest path from some hearers to the root that can be had beside another path.

    Each node is split into a way in, with its own number, and a way out, and only one path fits between them.
    """
    nodes = links.size
    sensor = 2 * nodes
    free = np.setdiff1d(np.arange(nodes), path)
    arcs = [
        (free, free + nodes, cost[free]),
        (links.source + nodes, links.to, 0.0),
        (np.full(len(hearers), sensor), hearers, 0.0),
        (path[:-1] + nodes, path[:-1], 0.0),  # backwards through a relay of the other path,
        (path[1:], path[:-1] + nodes, 0.0),  # and backwards along one of its links
    ]
    tails = np.concatenate([tail for tail, _, _ in arcs])
    heads = np.concatenate([head for _, head, _ in arcs])
    weights = np.concatenate([np.full(len(tail), weight) + _LINK_WEIGHT for tail, _, weight in arcs])
    graph = sparse.csr_array((weights, (tails, heads)), (sensor + 1, sensor + 1))
    came_from = csgraph.dijkstra(graph, indices=sensor, return_predecessors=True)[1]

    found = []
    node = came_from[nodes - 1]
    while 0 <= node != sensor:
        found.append(node % nodes)
        node = came_from[node]
    return np.array(found, int)


def _reached(links: Adjacency, present: Bools) -> Bools:
    """Those of the present nodes that reach the root."""
    return np.isin(np.arange(links.size), span(links.among(present), fewest_hops=True).order)


def _with_neighbours(links: Adjacency, nodes: Bools) -> Bools:
    return nodes | (np.bincount(links.source, nodes[links.to], links.size) > 0)


def _ways(tree: Tree, nodes: Ints) -> Bools:
    """Which nodes lie on the way from any of some to the root."""
    return tree.totals(np.bincount(nodes, minlength=len(tree.parent)).astype(float)) > 0
