"""The best plan that can be put together from a pool of places, by an integer programme.

Annealing moves one base at a time, and so misses a gain that needs several to move together. The programme
finds it among the places that different searches have used. It counts hops: a relay at h hops needs a
neighbour at h - 1, so there is a column for each place at each number of hops, and one for each sensor.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from relaygis.model import Bools, Floats, Ints
from relaygis.solvers import effort
from relaygis.solvers.candidates import BASE, EXISTING, Candidates
from relaygis.solvers.cover import NEVER
from relaygis.solvers.cover.graph import lowest_levels
from relaygis.solvers.programmes import binary_programme
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.aims import Aim, Outcome
from relaygis.solvers.search.backbone import backbone, span
from relaygis.solvers.search.choosing_sweeps import judge
from relaygis.solvers.search.task import Task

_SPENDING_TIE_BREAK = 1e-4
"""Where priority is sought, the best plan's weight counts for this share of the least priority."""


class _Uses(NamedTuple):
    """The first columns of the programme: each is a place of the pool at some hops, which for a base are 0.

    Attributes:
        needs_parent: Which of them have no given base to send to.
        parents: For each, those that it could send to.
        hearers: For each sensor, those that hear it.

    """

    place: Ints
    hops: Ints
    needs_parent: Bools
    parents: sparse.csr_array
    hearers: sparse.csr_array


def recombine(task: Task, aim: Aim, best: Outcome, others: list[Candidates], run: RunSlice) -> Outcome:
    """An outcome that is no worse than the best, from its places and those of as many `others` as fit.

    Of the task's limits it keeps only that on hops. The caller answers for the others.
    """
    if best.plan.size > effort.MOST_RECOMBINED_RELAYS:
        return best
    hops = _hops(task, best.plan)
    while others and not run.over:
        pool = best.plan.join(*others).distinct()
        uses = _uses(task, pool, deepest=int(hops.max(initial=0)))
        most_entries = max(effort.MOST_ONE_HOP_ENTRIES // uses.hops.max(initial=1) ** 2, effort.EASY_ENTRIES)
        if uses.parents.nnz + uses.hearers.nnz <= most_entries:
            return min(best, _solve(task, aim, best, hops, pool, uses, run), key=aim.rank)
        others = others[:-1]
    return best


def _hops(task: Task, plan: Candidates) -> Ints:
    """The hops of each node of a plan."""
    bases_first = np.argsort(plan.kind != BASE, kind="stable")
    tree = span(backbone(task.instance, plan.take(bases_first)), fewest_hops=True)
    return tree.hops(int((plan.kind == BASE).sum()))[np.argsort(bases_first)]


def _uses(task: Task, pool: Candidates, deepest: int) -> _Uses:
    instance = task.instance
    is_base = pool.kind == BASE
    links = instance.backbone_links(pool)
    links = links.where(~is_base[links.source])  # a base sends to nobody
    offer = np.where(is_base, 0, NEVER).astype(np.int32)
    beside_given_base = np.setdiff1d(
        instance.backbone_links(instance.bases, pool).to, np.flatnonzero(is_base)
    )
    offer[beside_given_base] = 1

    most_hops = min(task.most_hops, int((~is_base).sum()), deepest + effort.RECOMBINED_EXTRA_HOPS)
    fewest = lowest_levels(links.reversed(pool.size), offer, pool.size, most_hops)
    most = np.where(offer < NEVER, offer, most_hops)
    every_hops = np.arange(most_hops + 1)
    place, hops = np.nonzero((fewest[:, None] <= every_hops) & (every_hops <= most[:, None]))

    neighbours = links.matrix(pool.size)[place][:, place].tocoo()
    is_parent = hops[neighbours.col] == hops[neighbours.row] - 1
    parents = sparse.csr_array(
        (np.ones(is_parent.sum()), (neighbours.row[is_parent], neighbours.col[is_parent])), neighbours.shape
    )
    return _Uses(place, hops, offer[place] == NEVER, parents, task.heard_by(pool).matrix(pool.size)[:, place])


def _solve(
    task: Task, aim: Aim, best: Outcome, best_hops: Ints, pool: Candidates, uses: _Uses, run: RunSlice
) -> Outcome:
    weight = np.append(pool.cost[uses.place], task.weight_of(aim.sensor_price))
    priority = np.append(np.zeros(len(uses.place)), aim.priority)
    cost = weight
    if aim.wants_priority:
        least_priority = aim.priority[aim.priority > 0].min(initial=1.0)
        cost = _SPENDING_TIE_BREAK * weight / max(best.plan.total, 1.0) - priority / least_priority
    model = binary_programme(cost, effort.RECOMBINING_NODES, lambda: run.over)
    _add_network(model, task, pool, uses)
    _add_aim(model, task, aim, pool.take(uses.place), priority)

    # The pool starts with the best plan, which is the first solution.
    hops_in_best = np.append(best_hops, np.full(pool.size - best.plan.size, NEVER))
    start = np.append(hops_in_best[uses.place] == uses.hops, best.served).astype(float)
    model.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    model.run()
    solution = model.getSolution()
    if not solution.value_valid:
        return best
    is_chosen = np.array(solution.col_value)[: len(uses.place)] > 0.5
    return judge(task, aim, pool.take(np.unique(uses.place[is_chosen])))


def _add_network(model: Any, task: Task, pool: Candidates, uses: _Uses) -> None:
    count = len(uses.place)
    of_place = sparse.csr_array((np.ones(count), (uses.place, np.arange(count))), (pool.size, count))
    _add_rows(model, of_place, least=(pool.kind == EXISTING).astype(float), most=1.0)
    _add_rows(model, (uses.parents - sparse.eye_array(count)).tocsr()[uses.needs_parent], least=0.0)
    served_if_heard = sparse.hstack([uses.hearers, -sparse.eye_array(task.sensors.size)], format="csr")
    _add_rows(model, served_if_heard[~task.heard_by_bases()], least=0.0)


def _add_aim(model: Any, task: Task, aim: Aim, places: Candidates, priority: Floats) -> None:
    price = np.append(task.instance.prices[places.id], aim.sensor_price)
    _add_rows(model, sparse.csr_array(price[None]), most=aim.budget)
    _add_rows(model, sparse.csr_array(places.is_new[None].astype(float)), most=aim.most_relays)
    _add_rows(model, sparse.csr_array(priority[None]), least=aim.needed or 0.0)


def _add_rows(
    model: Any, rows: sparse.csr_array, *, least: float | Floats = -np.inf, most: float = np.inf
) -> None:
    count = rows.shape[0]
    lower = np.full(count, least, float)
    upper = np.full(count, most, float)
    model.addRows(count, lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data.astype(float))
