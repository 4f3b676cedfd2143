"""The two trees that hang from the bases: the paths that data takes, and the relays that it cannot avoid.

A tree is an array of parents, with NONE for a relay beside the root or outside the tree.
"""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaygis.model import NONE, Floats, Ints
from relaygis.verifier.nearby import Pairs, run_starts


def fewest_hops(relays: int, backbone: Pairs, to_base: Pairs) -> tuple[Ints, Ints, Ints, Floats]:
    """Each relay's hops, parent, base and uplink. Of equal paths it takes the shorter first link."""
    graph = _graph(
        relays + 1,
        np.concatenate([backbone.first, to_base.first]),
        np.concatenate([backbone.second, np.full(len(to_base.first), relays)]),
    )
    steps = csgraph.dijkstra(graph, directed=False, indices=relays, unweighted=True)[:relays]
    hops = np.where(np.isfinite(steps), steps, NONE).astype(int)

    parent, base, uplink_m = np.full(relays, NONE), np.full(relays, NONE), np.full(relays, np.nan)
    last = _shortest_of_each(to_base)
    base[last.first], uplink_m[last.first] = last.second, last.distance_m
    a, b, length_m = backbone.take(hops[backbone.first] != hops[backbone.second])
    a_is_further = hops[a] > hops[b]
    up = _shortest_of_each(Pairs(np.where(a_is_further, a, b), np.where(a_is_further, b, a), length_m))
    parent[up.first], uplink_m[up.first] = up.second, up.distance_m
    for relay in _top_down(parent, hops):
        base[relay] = base[parent[relay]]
    return hops, parent, base, uplink_m


def lifelines(backbone: Pairs, hops: Ints, parent: Ints) -> Ints:
    """For each relay, the nearest relay that all of its paths to a base pass through.

    In a biconnected block, that is the member nearest to the bases. A fewest-hops tree and a spanning
    forest of the other links have the same blocks as the whole graph, however dense that is.
    """
    relays = len(hops)
    a, b, _ = backbone
    spare = (hops[a] != NONE) & (parent[a] != b) & (parent[b] != a)
    forest = csgraph.minimum_spanning_tree(_graph(relays, a[spare], b[spare])).tocoo()
    connected = np.flatnonzero(hops != NONE)
    graph = nx.Graph()  # the node NONE stands for all the bases
    graph.add_edges_from(zip(connected.tolist(), parent[connected].tolist(), strict=True))
    graph.add_edges_from(zip(forest.row.tolist(), forest.col.tolist(), strict=True))

    depth = [*hops.tolist(), 0]
    lifeline = np.full(relays, NONE)
    for block in nx.biconnected_components(graph):
        gate = min(block, key=depth.__getitem__)
        lifeline[list(block - {gate})] = gate
    return lifeline


def totals(tree: Ints, hops: Ints, members: Ints) -> Ints:
    """For each relay, how many of `members` name it or a relay below it."""
    total = np.bincount(members[members != NONE], minlength=len(tree))
    for relay in reversed(_top_down(tree, hops)):
        total[tree[relay]] += total[relay]
    return total


def common_ancestors(tree: Ints, hops: Ints, relays: Ints, starts: Ints) -> Ints:
    """For each run of `relays`, the lowest relay that is at or above them all, or NONE."""
    size = totals(tree, hops, np.arange(len(tree)))
    rank = _preorder(tree, hops, size)
    # A subtree is a range of ranks: climb from the lowest rank until the range takes in the highest.
    here = np.argsort(rank)[np.minimum.reduceat(rank[relays], starts)]
    last = np.maximum.reduceat(rank[relays], starts)
    end = np.append(rank + size, len(tree))
    leaps = [np.append(tree, NONE)]
    while (leaps[-1] != NONE).any():
        leaps.append(leaps[-1][leaps[-1]])
    for leap in reversed(leaps):
        here = np.where(end[leap[here]] <= last, leap[here], here)
    return np.where(end[here] <= last, tree[here], here)


def _preorder(tree: Ints, hops: Ints, size: Ints) -> Ints:
    rank = np.zeros(len(tree), int)
    tops = np.flatnonzero(tree == NONE)
    rank[tops] = np.cumsum(size[tops]) - size[tops]
    next_free = rank + 1
    for relay in _top_down(tree, hops):
        rank[relay] = next_free[tree[relay]]
        next_free[tree[relay]] += size[relay]
        next_free[relay] = rank[relay] + 1
    return rank


def _top_down(tree: Ints, hops: Ints) -> list[int]:
    """The relays that have a parent, each after that parent."""
    order = np.argsort(hops, kind="stable")
    return order[tree[order] != NONE].tolist()


def _shortest_of_each(links: Pairs) -> Pairs:
    # Lengths are rounded, so that a tie falls the same way after a plan is saved and read again.
    links = links.take(np.lexsort((links.second, links.distance_m.round(6), links.first)))
    return links.take(run_starts(links.first))


def _graph(nodes: int, a: Ints, b: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(a)), (a.astype(np.int32), b.astype(np.int32))), shape=(nodes, nodes))
