"""The links that a set of relays forms. The bases are joined into one last node, the root."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from relaygis.kernels.adjacency import Adjacency
from relaygis.kernels.compiling import kernel
from relaygis.model import NONE, Bools, Floats, Ints
from relaygis.solvers.candidates import BASE, Candidates
from relaygis.solvers.cover.ears import Walk, make_walk, walk_from_root
from relaygis.solvers.instance import Instance


class Tree(NamedTuple):
    """A spanning tree: the nodes with each after its parent, and each node's parent. The root is first."""

    order: Ints
    parent: Ints

    def hops(self, bases: int = 0) -> Ints:
        """Each node's hops to the root, or to one of the first nodes, of which so many are bases."""
        parent = self.parent.tolist()
        hops = [0] * len(parent)
        for node in self.order[1:][self.order[1:] >= bases].tolist():
            hops[node] = hops[parent[node]] + 1
        return np.array(hops)

    def way(self, node: int) -> Ints:
        """The nodes from one to the root, both included."""
        way = [node]
        while self.parent[way[-1]] >= 0:
            way.append(int(self.parent[way[-1]]))
        return np.array(way)

    def heights(self) -> Ints:
        """Each node's hops to its deepest descendant."""
        parent = self.parent.tolist()
        height = [0] * len(parent)
        for node in self.order[:0:-1].tolist():
            height[parent[node]] = max(height[parent[node]], height[node] + 1)
        return np.array(height)

    def totals(self, values: Floats) -> Floats:
        """The sum of some values over each node's subtree."""
        parent = self.parent.tolist()
        total = values.tolist()
        for node in self.order[:0:-1].tolist():
            total[parent[node]] += total[node]
        return np.array(total)


def backbone(instance: Instance, plan: Candidates) -> Adjacency:
    """The links among a plan's nodes and the root. Only the root links to a chosen base."""
    links = instance.backbone_links(plan)
    beside_base = instance.backbone_links(instance.bases, plan).to
    is_base = plan.kind == BASE
    if is_base.any():
        links = links.where(~is_base[links.to])
        beside_base = np.append(beside_base, np.flatnonzero(is_base))
    return with_root(links, beside_base)


def with_root(links: Adjacency, beside_base: Ints) -> Adjacency:
    """The same links, and a last node that links to these."""
    root = links.size
    beside = np.unique(beside_base)
    return links.with_edges(beside, np.full(len(beside), root), root + 1)


def span(links: Adjacency, *, fewest_hops: bool) -> Tree:
    """A breadth-first or a depth-first tree from the root."""
    nodes = links.size
    traverse = csgraph.breadth_first_order if fewest_hops else csgraph.depth_first_order
    return Tree(*traverse(links.matrix(nodes), nodes - 1))


def hops_to_root(links: Adjacency, present: Bools) -> Floats:
    """Each node's fewest hops by way of the present nodes; inf for one that is absent or cut off."""
    hops = np.full(links.size, np.inf)
    _count_hops(links.start, links.to, present, hops, np.empty(links.size, int))
    return hops


@kernel
def _count_hops(start: Ints, to: Ints, present: Bools, hops: Floats, queue: Ints) -> None:
    """Breadth first from the root. Every trial of a bridge asks this of the whole plan, so it is compiled."""
    root = len(hops) - 1
    hops[root] = 0
    queue[0] = root
    taken = 0
    queued = 1
    while taken < queued:
        node = queue[taken]
        taken += 1
        for link in range(start[node], start[node + 1]):
            neighbour = to[link]
            if present[neighbour] and hops[neighbour] == np.inf:
                hops[neighbour] = hops[node] + 1
                queue[queued] = neighbour
                queued += 1


def vital_relay(links: Adjacency) -> Ints:
    """For each node, the relay nearest the root that all of its paths pass through, which may be itself."""
    walk = _walk(links)
    nodes = np.arange(len(walk.rank))
    hanging = (walk.rank > 0) & (walk.rank[walk.parent] > 0) & (walk.low >= walk.rank[walk.parent])
    # A node whose block does not hold the root inherits from the node that the block hangs from.
    head = _follow(np.where((walk.rank <= 0) | (walk.low >= walk.rank[walk.parent]), nodes, walk.parent))
    return np.where(walk.rank == NONE, NONE, _follow(np.where(hanging[head], walk.parent[head], nodes)))


def outline(links: Adjacency, present: Bools, terminals: Ints) -> tuple[Ints, Ints]:
    """A small graph in which one failure parts the same terminals as it does among the `present` nodes.

    Each block (a part that no one failure splits) shrinks to a ring through its terminals and through
    the nodes that it shares with other blocks on the way to terminals. Returns the two ends of each edge.
    """
    nodes = len(present)
    among = links.among(present)
    # One walk covers every piece that holds a terminal, from a root that links to one terminal of each.
    piece = csgraph.connected_components(among.matrix(nodes), directed=False)[1]
    entries = terminals[np.unique(piece[terminals], return_index=True)[1]]
    walk = _walk(with_root(among, entries))

    # Name each block after the node that opens it, and find the subtrees that hold a terminal.
    met = walk.order[1 : walk.size[nodes]]
    before = np.concatenate([[0, 0], np.cumsum(np.isin(met, terminals))])
    leads_to_terminal = before[walk.rank[met] + walk.size[met]] > before[walk.rank[met]]
    opens_block = walk.low[met] >= walk.rank[walk.parent[met]]
    block = np.arange(nodes + 1)
    block[met[~opens_block]] = walk.parent[met[~opens_block]]
    block = _follow(block)

    # A ring has the node that its block hangs from, and the block's terminals and joints.
    openers = met[opens_block & leads_to_terminal & (walk.parent[met] != nodes)]
    kept = np.setdiff1d(np.union1d(terminals, walk.parent[openers]), entries)
    ring = np.concatenate([openers, block[kept]])
    member = np.concatenate([walk.parent[openers], kept])
    order = np.argsort(ring, kind="stable")
    ring = ring[order]
    member = member[order]
    following = np.arange(1, len(ring) + 1)
    closes = np.diff(ring, append=NONE) != 0
    following[closes] = np.searchsorted(ring, ring[closes])
    return member, member[following]


def _walk(links: Adjacency) -> Walk:
    nodes = links.size
    walk = make_walk(nodes)
    walk_from_root(links, links.degree.astype(np.int32), np.arange(nodes, dtype=np.int32), walk)
    return walk


def _follow(pointer: Ints) -> Ints:
    """Follow pointers to where they point at themselves."""
    while not np.array_equal(further := pointer[pointer], pointer):
        pointer = further
    return pointer
