"""The first goal: the fewest relays, or the least cost, for a sensor range."""

from dataclasses import replace

import numpy as np

from relaygis.model import Bound, Monitor, Placement, Problem
from relaygis.options import Settings
from relaygis.solvers import bounds
from relaygis.solvers.search import audit
from relaygis.solvers.search.spots import Spots
from relaygis.solvers.search.stage import Stage
from relaygis.solvers.search.study import Study

GAP_TIME_LIMIT_S = 60.0


def fewest_relays(problem: Problem, settings: Settings, monitor: Monitor) -> Placement:
    """Search, polish, and prove a lower bound."""
    stage = Stage.begin(monitor, settings)
    study, range_m = Study(problem, settings, stage), settings.longest_sensor_range_m
    relays = study.start(range_m, study.first) or study.first
    relays = _cheaper(relays, study.comb_plan()[1])
    relays = study.search(range_m, relays, study.sweeps, stage.part(0.03, 0.75))
    relays = study.polish(range_m, relays, stage.part(0.75, 0.82))
    relays, bound = prove(study, relays, replace(settings, gap=None), stage.part(0.82, 1))
    if settings.gap is not None:
        limit_s = GAP_TIME_LIMIT_S if settings.time_limit is None else settings.time_limit
        relays, bound = _close_gap(study, relays, bound, settings.gap, replace(stage, time_limit=limit_s))
    return study.placement(range_m, relays, bound, interrupted=monitor.stopped)


def prove(study: Study, relays: Spots, settings: Settings, stage: Stage) -> tuple[Spots, Bound]:
    """A lower bound at the longest sensor range, and the plan, or a cheaper one if the proof met one."""
    stage.report(f"Proving a lower bound for {relays.new:,} relays")
    range_m, twice = study.task.sensor_range_m, np.zeros(len(study.problem.sensors), bool)
    if settings.survive_failure:
        twice[study.roll.served] = ~audit.exposed(study.at(range_m), relays)
    proof = bounds.least_cost(
        study.problem,
        settings,
        study.roll.served,
        range_m,
        upper=_price(study, relays),
        monitor=stage.monitor,
        deadline=stage.deadline,
        twice=twice if twice.any() else None,
    )
    if proof.relays is not None:
        relays = _cheaper(relays, audit.adopt(study.task, proof.relays))
    return relays, _judged(
        study, relays, Bound(scope=proof.scope, min_relays=proof.min_relays, min_cost=proof.min_cost)
    )


def _close_gap(study: Study, relays: Spots, bound: Bound, gap: float, stage: Stage) -> tuple[Spots, Bound]:
    """Work on both sides, the plan first, until they are within the gap or time is up."""

    def is_proven() -> bool:
        return _price(study, relays) <= (1 + gap) * _least(bound) * (1 + 1e-9)

    if not is_proven():
        range_m, enough = (
            study.task.sensor_range_m,
            int((1 + gap) * _least(bound)) if bound.min_cost is None else 0,
        )
        found = study.search(range_m, relays, 6 * study.sweeps, stage.part(0, 0.3), enough=enough)
        if found.total < relays.total:
            relays = study.polish(range_m, found, stage)
    if not is_proven() and not stage.over:
        relays, stronger = prove(study, relays, study.settings, stage.part(0.3, 1))
        bound = max(bound, stronger, key=_least)
    ending = (
        "the run was stopped"
        if stage.monitor.stopped
        else "time was up"
        if stage.over
        else "the bound could rise no further"
    )
    verdict = f"is proven{study.proviso}" if is_proven() else f"was not proven: {ending}"
    study.notes.append(f"A gap of at most {gap * 100:.3g}% {verdict}.")
    return relays, _judged(study, relays, bound)


def _cheaper(relays: Spots, other: Spots | None) -> Spots:
    return other if other is not None and other.total < relays.total - 1e-9 else relays


def _price(study: Study, relays: Spots) -> float:
    return relays.new if study.problem.sites is None else study.task.ground.price(relays)


def _least(bound: Bound) -> float:
    return (bound.min_relays or 0) if bound.min_cost is None else bound.min_cost


def _judged(study: Study, relays: Spots, bound: Bound) -> Bound:
    return replace(bound, optimal=bool(_price(study, relays) <= _least(bound) * (1 + 1e-9)))
