"""Bases that can be full, in a plan that does not choose them: where to place them, and how many more."""

from dataclasses import replace

import numpy as np

from relaygis.solvers import effort
from relaygis.solvers.candidates import BASE, Candidates
from relaygis.solvers.instance import BASE_IDS
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.aims import Aim
from relaygis.solvers.search.bases import base_places
from relaygis.solvers.search.candidate_graph import CandidateGraph
from relaygis.solvers.search.fitting import Fitting
from relaygis.solvers.search.task import BaseChoice, Task


def share_the_load(graph: CandidateGraph, task: Task, placed: Candidates, run: RunSlice) -> Candidates:
    """As many bases, moved if these have no room for all that they reach."""
    plan, reached = graph.mend(task, placed, run.seed())
    fitting = replace(_choosing_bases(graph, task, 1.0), most_bases=task.instance.bases.size + placed.size)
    start = fitting.judge(fitting.task.reweigh(plan))
    if start.served.sum() == reached.sum():
        return placed
    found = fitting.improve(start, start.plan, _sweeps(task), run).plan
    return task.reweigh(found.take(found.kind == BASE).join(placed).distinct().take(slice(placed.size)))


def bases_for_everyone(graph: CandidateGraph, task: Task, plan: Candidates, run: RunSlice) -> tuple[int, int]:
    """Add as few bases to a plan as give the most sensors room. Return how many, and the sensors served."""
    fitting = _choosing_bases(graph, task, effort.SCARCE_BASE_RELAYS)
    found = fitting.improve(fitting.judge(plan), plan, _sweeps(task), run)
    return int((found.plan.kind == BASE).sum()), int(found.served.sum())


def _choosing_bases(graph: CandidateGraph, task: Task, relays_per_base: float) -> Fitting:
    """The search to serve everyone, in which a base costs as much as so many relays."""
    weights = task.weights.copy()
    weights[BASE_IDS] = relays_per_base * task.typical_weight
    base_choice = BaseChoice(sites=base_places(graph, task))
    sensors = task.sensors.size
    aim = Aim(priority=np.ones(sensors), sensor_price=np.zeros(sensors), needed=sensors)
    return Fitting.of(replace(task, weights=weights, base_choice=base_choice), aim)


def _sweeps(task: Task) -> int:
    return max(3, task.effort.sweeps // 3)
