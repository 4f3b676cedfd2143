"""Shorter chains at no cost: bridge two branches at a vacant site, and give up a relay on the loop so made.

A window cannot do this, since the loop is far larger than it is.
"""

import numpy as np

from relaygis.kernels.adjacency import Adjacency
from relaygis.model import Bools, Floats, Ints
from relaygis.solvers import effort
from relaygis.solvers.candidates import Candidates
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.backbone import Tree, backbone, hops_to_root, span
from relaygis.solvers.search.task import Task

_ROUNDING = 1e-9


def shorten_chains(task: Task, sites: Candidates, relays: Candidates, run: RunSlice) -> Candidates:
    """A plan that costs no more, whose longest chain is no longer, and whose deep relays have fewer hops."""
    for _ in range(effort.BRIDGING_ROUNDS):
        if run.over:
            break
        pool = relays.join(task.reweigh(_bridges(task, sites, relays)))
        chosen = _swap_in(task, pool, relays.size)
        if chosen[: relays.size].all():
            break
        relays = pool.take(chosen[:-1])
    return relays


def _bridges(task: Task, sites: Candidates, relays: Candidates) -> Candidates:
    """The vacant sites that would save most hops: the cheapest one for each pair of relays that they join."""
    hops = span(backbone(task.instance, relays), fewest_hops=True).hops()
    links = task.instance.backbone_links(sites, relays)
    shallow_first = links.to[np.lexsort((hops[links.to], links.source))]
    joins = np.flatnonzero((links.degree > 1) & sites.is_new & ~sites.stand_at(relays.xy))
    shallow = shallow_first[links.start[joins]]
    deep = shallow_first[links.start[joins + 1] - 1]
    saved_hops = hops[deep] - hops[shallow] - 2

    best_first = np.lexsort((sites.cost[joins], -saved_hops))
    best_first = best_first[saved_hops[best_first] >= effort.LEAST_BRIDGED_HOPS]
    first_of_pair = np.unique((shallow * relays.size + deep)[best_first], return_index=True)[1]
    return sites.take(joins[best_first[np.sort(first_of_pair)][: effort.BRIDGES_PER_ROUND]])


def _swap_in(task: Task, pool: Candidates, relays: int) -> Bools:
    """Try each bridge, which are those of the pool after so many relays. The root is last in the mask."""
    links = backbone(task.instance, pool)
    heard_by = task.heard_by(pool)
    may_go = np.append(~task.must_stay(pool), False)
    cost = np.append(pool.cost, 0.0)
    chosen = np.append(np.arange(pool.size) < relays, True)
    hops = _hops(links, chosen)
    tree = span(links.among(chosen), fewest_hops=True)
    for bridge in range(relays, pool.size):
        ends = links.of(bridge)[chosen[links.of(bridge)]]
        if not len(ends) or np.ptp(hops[ends]) - 2 < effort.LEAST_BRIDGED_HOPS:
            continue
        bridged = chosen.copy()
        bridged[bridge] = True
        can_pay = may_go & (cost >= cost[bridge] - _ROUNDING) & ~_sole_hearers(heard_by, bridged)
        loop = _deep_side(tree, int(ends[hops[ends].argmax()]), int(ends[hops[ends].argmin()]))
        for relay in loop[can_pay[loop]]:
            trial = bridged.copy()
            trial[relay] = False
            trial_hops = _hops(links, trial)
            if trial_hops.max() <= hops.max() and (trial_hops**2).sum() < (hops**2).sum():
                chosen = trial
                hops = trial_hops
        if chosen[bridge]:
            tree = span(links.among(chosen), fewest_hops=True)
    return chosen


def _hops(links: Adjacency, chosen: Bools) -> Floats:
    """The hops of each chosen node, inf for one that is cut off, and 0 for those that are not chosen."""
    return np.where(chosen, hops_to_root(links, chosen), 0.0)


def _sole_hearers(heard_by: Adjacency, chosen: Bools) -> Bools:
    hearers = heard_by.where(chosen[heard_by.to])
    return np.isin(np.arange(len(chosen)), hearers.to[hearers.start[:-1][hearers.degree == 1]])


def _deep_side(tree: Tree, deep: int, shallow: int) -> Ints:
    """The relays on the way from the deep one, up to where the way from the shallow one joins it."""
    way = tree.way(deep)
    return way[~np.isin(way, tree.way(shallow))]
