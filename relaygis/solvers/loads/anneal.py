"""Simulated annealing over a routing.

To open or close a base pays only once the districts around it have settled again, so that is a trial: it is
forced, followed by steps near what it has touched, and then judged as a whole.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relaygis.kernels.adjacency import Adjacency
from relaygis.kernels.compiling import inner, kernel, wide
from relaygis.kernels.threads import stints
from relaygis.model import NONE, Ints
from relaygis.routing import UNLIMITED, Mesh
from relaygis.routing.districts import arrive
from relaygis.routing.router import Router, any_of, chance, has_space, is_present, rewind
from relaygis.solvers.loads import tuning
from relaygis.solvers.loads.bench import Bench, make_bench
from relaygis.solvers.loads.paths import is_crowded_out
from relaygis.solvers.loads.repairs import clear, offer_seats, prune, repair
from relaygis.solvers.loads.ruins import (
    move_border,
    push_bases,
    ruin_around,
    shift_base,
    some_node,
    some_waiting,
    take_up,
)
from relaygis.solvers.loads.terms import SeatingTerms, energy, next_rate, rank, set_terms

# What one stint hands to the next, so that where the stints end cannot change the result.
_COURSE = np.dtype(
    [
        ("rate", "f8"),
        ("first_work", "i8"),  # the router's count of work before the first stint
        ("allowed_work", "i8"),  # of all the stints so far, which makes up for a round that ran over
        ("trial_work", "i8"),  # how much of the work has gone into trials
    ]
)


class Annealed(NamedTuple):
    """Each node's district, or NONE: at the end, and in the best routing met. The rate is that at the end."""

    last: Ints
    best: Ints
    rate: float


class _Best(NamedTuple):
    """The best routing so far: its rank, and its first `size[0]` nodes with their districts."""

    rank: np.ndarray
    size: Ints
    nodes: Ints
    districts: Ints


def anneal(
    mesh: Mesh,
    router: Router,
    crowds: Adjacency,
    terms: SeatingTerms,
    *,
    rate: float,
    work: int,
    temperature: float,
    halted: Callable[[], bool] = lambda: False,
) -> Annealed:
    """Improve a routing in which every relay has its place. The last three are as in `cover.anneal`."""
    nodes = mesh.links.size
    share = max(float(router.load.sum() / max(router.present.size[0], 1)), 1.0)
    bench = make_bench(mesh, crowds, unit=terms.unit, share=share)
    best = _Best(np.full(4, np.inf), np.zeros(1, int), np.zeros(nodes, int), np.zeros(nodes, int))
    chooses_bases = bool((mesh.is_base & ~mesh.is_kept).any())
    course = np.array([(rate, router.totals["work"][0], 0, 0)], _COURSE)
    _keep_if_best(router, terms, best)
    for stint in stints(int(work), halted):
        course["allowed_work"] += stint
        _anneal(mesh, router, bench, terms, best, course, float(temperature), chooses_bases)
    districts = np.full(nodes, NONE)
    districts[best.nodes[: best.size[0]]] = best.districts[: best.size[0]]
    return Annealed(router.district.astype(int), districts, float(course["rate"][0]))


@kernel
def _anneal(
    mesh: Mesh,
    router: Router,
    bench: Bench,
    terms: SeatingTerms,
    best: _Best,
    courses: np.ndarray,
    temperature: float,
    chooses_bases: bool,
) -> None:
    totals = router.totals[0]
    dials = bench.dials[0]
    course = courses[0]
    while totals.work < course.first_work + course.allowed_work:
        # A round is either a trial, or steps that are each for good.
        began = totals.work
        is_strict = chance(router) < tuning.STRICT_SHARE
        set_terms(bench, terms, course.rate, is_strict)
        before = energy(router, terms, bench, 0.0, 0.0)
        totals.changes = 0
        dials.most_bases = terms.most_bases
        is_trial = chooses_bases and course.trial_work < tuning.TRIAL_WORK_SHARE * (began - course.first_work)
        steps = max(tuning.LEAST_STEPS_PER_RATE, router.present.size[0] // 4)
        if is_trial:
            relays = router.present.size[0] // max(totals.bases, 1)
            steps = max(tuning.LEAST_TRIAL_STEPS, tuning.TRIAL_STEPS_PER_RELAY * relays)
        for step in range(steps):
            is_push = is_trial and step == 0
            if _step(mesh, router, bench, terms, temperature, chooses_bases, is_push):
                _keep_if_best(router, terms, best)
            elif is_push:
                break
            if not is_trial:
                totals.changes = 0
        if is_trial:
            course.trial_work += totals.work - began
            if energy(router, terms, bench, 0.0, 0.0) > before:
                rewind(mesh, router, wide(0))
        elif not is_strict:
            course.rate = next_rate(router, terms, course.rate)


@inner
def _step(
    mesh: Mesh,
    router: Router,
    bench: Bench,
    terms: SeatingTerms,
    temperature: float,
    chooses_bases: bool,
    is_push: bool,
) -> bool:
    """Disturb the routing and repair it. Keep the result if it is good enough, or is a trial's push."""
    totals = router.totals[0]
    totals.work += tuning.WORK_PER_STEP
    first = totals.changes
    _draw_dials(router, bench, is_push)
    allowance = terms.unit * (1e-6 - temperature * math.log(1.0 - chance(router)))
    ceiling = np.inf if is_push else energy(router, terms, bench, 0.0, 0.0) + allowance
    if is_push:
        is_valid = push_bases(mesh, router, bench)
    else:
        is_valid = has_space(router) and _disturb(mesh, router, bench, allowance, chooses_bases)
    credit = tuning.PRUNING_CREDIT * terms.unit
    is_valid = is_valid and repair(mesh, router, bench, terms, first, ceiling + credit)
    clear(bench.pending)
    if is_valid:
        offer_seats(mesh, router, first)
        prune(mesh, router, bench, terms, first)
        if energy(router, terms, bench, 0.0, 0.0) <= ceiling:
            return True
    rewind(mesh, router, first)
    return False


@inner
def _draw_dials(router: Router, bench: Bench, is_push: bool) -> None:
    dials = bench.dials[0]
    dials.greed = tuning.LEAST_GREED + tuning.GREED_SPAN * chance(router)
    dials.noise = tuning.MOST_NOISE * chance(router)
    dials.barred = NONE
    is_far = not is_push and chance(router) < tuning.FAR_SHARE
    dials.path_nodes = tuning.FAR_PATH_NODES if is_far else tuning.NEAR_PATH_NODES
    dials.roam = tuning.FAR_ROAM if is_far else tuning.NEAR_ROAM
    dials.seats = tuning.FAR_SEATS if is_far else tuning.NEAR_SEATS


@inner
def _disturb(mesh: Mesh, router: Router, bench: Bench, allowance: float, chooses_bases: bool) -> bool:
    """Begin a step in one of the ways of `ruins`. Return whether there is anything to repair."""
    node = some_node(router)
    if router.waiting.size[0] and (node == NONE or chance(router) < tuning.WAITING_SHARE):
        take_up(mesh, router, bench, some_waiting(mesh, router))
        return True
    if node == NONE:
        return False
    if router.totals[0].kept < len(bench.kept) and chance(router) < tuning.KEPT_SHARE:
        node = any_of(router, bench.kept)
        if is_present(router, node) or is_crowded_out(router, bench, node):
            return False
        arrive(mesh, router, node)
        return True
    has_borders = mesh.most_nodes != UNLIMITED and router.totals[0].bases > 1
    if has_borders and chance(router) < tuning.BORDER_SHARE:
        return move_border(mesh, router, bench, node, allowance)
    if chooses_bases and chance(router) < tuning.SHIFT_SHARE:
        return shift_base(mesh, router, wide(router.district[node]))
    ruin_around(mesh, router, bench, node)
    return True


@kernel
def _keep_if_best(router: Router, terms: SeatingTerms, best: _Best) -> None:
    excess, loss, missing, spent = rank(router, terms)
    if (excess, loss, float(missing), spent) < (best.rank[0], best.rank[1], best.rank[2], best.rank[3]):
        best.rank[0] = excess
        best.rank[1] = loss
        best.rank[2] = missing
        best.rank[3] = spent
        best.size[0] = router.present.size[0]
        for slot in range(router.present.size[0]):
            best.nodes[slot] = router.present.items[slot]
            best.districts[slot] = router.district[router.present.items[slot]]
