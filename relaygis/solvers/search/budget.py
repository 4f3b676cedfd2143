"""The second goal: the smallest sensor range for a budget. This is the paper's Algorithm 2.

The ranges tried are the rungs of a ladder, each (1 + epsilon) times the one below. A failed try proves
nothing, and more work may turn it round, so the ladder is descended twice: with light tries, and then
again from a plan that has had the full search.
"""

import math
from dataclasses import replace

import numpy as np

from relaygis.errors import BudgetError
from relaygis.model import TIE_M, Bound, Floats, Ints, Monitor, Placement, Problem, Scope
from relaygis.options import Settings
from relaygis.solvers import bounds
from relaygis.solvers.search import audit
from relaygis.solvers.search.fewest import prove
from relaygis.solvers.search.spots import Spots
from relaygis.solvers.search.stage import Stage
from relaygis.solvers.search.study import Study

_FIRST_RUNG_M = 0.01
_HOPELESS = 2.0


def smallest_range(problem: Problem, settings: Settings, monitor: Monitor) -> Placement:
    """Find a plan within the budget at the longest range, and shorten the range while it still fits."""
    stage = Stage.begin(monitor, settings)
    study, budget = Study(problem, settings, stage), settings.max_relays or 0
    descent = _Descent(study, budget, stage.part(0.03, 0.15))
    descent.descend(2.0, 1.03, stage.part(0.15, 0.35), heat=1.0)
    descent.work_hard(stage.part(0.35, 0.6))
    descent.descend(1.04, 1.0, stage.part(0.6, 0.8), heat=0.6)
    relays = study.polish(descent.range_m, descent.best, stage.part(0.8, 0.85))
    relays = study.cheapen(descent.range_m, relays, max(budget, relays.new), stage.part(0.85, 0.88))
    needs_m = audit.needs_m(study.at(descent.range_m), relays)
    range_m = float(needs_m.max())

    stage.report(f"Proving a lower bound for a range of {range_m:.4g} m", 0.88)
    least_m = bounds.least_range(
        study.problem,
        settings,
        study.roll.served,
        budget,
        upper_m=range_m,
        monitor=monitor,
        deadline=stage.deadline,
    )
    least_m = min(least_m, range_m)
    scope = Scope.GIVEN_SITES if study.task.ground.space is None else Scope.ANY_PLACEMENT
    bound = Bound(
        scope=scope, min_range_m=least_m, optimal=relays.new <= budget and range_m <= least_m + 2 * TIE_M
    )
    pinned = _explain(study, needs_m, bound, relays.new)
    placement = study.placement(range_m, relays, bound, interrupted=monitor.stopped)
    return replace(placement, pinned_by=tuple(pinned.tolist()))


def _explain(study: Study, needs_m: Floats, bound: Bound, relays: int) -> Ints:
    """Add notes on what holds the range where it is, and return the sensors that do."""
    settings, range_m, budget = study.settings, float(needs_m.max()), study.settings.max_relays or 0
    remote = (study.floors_m >= range_m - TIE_M) & (range_m > TIE_M)
    if remote.any():
        place = "site" if bound.scope == Scope.GIVEN_SITES else "street"
        study.notes.append(
            f"A sensor's distance from the nearest {place} holds the range, and not the budget, so more "
            "relays cannot shorten it. A lower --max-snap leaves such sensors out."
        )
    elif study.stranded[0] >= range_m / (1.01 + settings.epsilon) > 0:
        study.explain_stranded()
        remote = study.stranded[1]
    is_near = range_m <= (1 + settings.epsilon) * (bound.min_range_m or 0.0)
    if settings.model == "plane" and is_near and not bound.optimal:
        study.notes.append(
            f"The range is proven to be at most {settings.epsilon * 100:.3g}% above the best for this "
            f"budget{study.proviso}."
        )
    if relays > budget:
        study.notes.append(
            f"It overruns the budget of {budget:,} by {relays - budget:,}, as --overrun allows."
        )
    pins = remote if remote.any() else (needs_m >= range_m - TIE_M) & (range_m > TIE_M)
    return np.flatnonzero(study.roll.served)[pins]


class _Descent:
    """The best plan within the budget so far, and the plan that the next try starts from."""

    def __init__(self, study: Study, budget: int, stage: Stage) -> None:
        settings, self._study = study.settings, study
        self._most = math.floor(budget * settings.overrun + 1e-9)
        self._light = max(1, study.sweeps // 12)
        self._ladder = _ladder(study, self._most)
        self.range_m = study.task.sensor_range_m
        self.best = study.start(self.range_m, study.first) or study.first
        comb_range_m, comb = study.comb_plan()
        if comb is not None and comb.new <= self._most:
            self.best = comb
        self.best = study.search(self.range_m, self.best, self._light, stage, enough=self._most)
        if self.best.new > self._most:
            self.best = study.search(
                self.range_m, self.best, study.sweeps, replace(stage, last=0.8), enough=self._most
            )
        if self.best.new > self._most:
            self.best = self._refuse(budget, stage)
        self._exposed = audit.tolerable_exposure(study.at(self.range_m), self.best)
        self._keep(self.range_m, self.best)
        if comb is not None:
            self._keep(comb_range_m, comb)
        self._latest = self.best

    def descend(self, first_ratio: float, last_ratio: float, stage: Stage, *, heat: float) -> None:
        """Step down the ladder. Each failure halves the stride, which makes this a binary search."""
        rung_ratio = math.log(self._ladder[-1] / self._ladder[-2]) if len(self._ladder) > 2 else 1.0
        stride, tries, failed = max(1, round(math.log(first_ratio) / rung_ratio)), 0, -1
        while (
            stride >= max(1, math.log(last_ratio) / rung_ratio) and self._rung > failed + 1 and not stage.over
        ):
            rung = max(self._rung - stride, failed + 1)
            share = stage.part(1 - 0.8**tries, 1 - 0.8 ** (tries + 1))
            if not self._try(float(self._ladder[rung]), self._light, share, heat=heat, enough=self._most):
                stride, failed = (self._rung - rung) // 2, rung
            elif failed >= 0:
                stride = max(1, stride // 2)
            else:
                stride += stride * (tries > 1)
            tries += 1

    def work_hard(self, stage: Stage) -> None:
        """Give the full search to a range a little below the best, whether or not that is met."""
        self._latest, range_m = self.best, max(0.98 * self.range_m, float(self._ladder[0]))
        self._try(min(range_m, self.range_m), self._study.sweeps * 2 // 3, stage, heat=1.0, enough=0)

    @property
    def _rung(self) -> int:
        """The lowest rung that is known to be met."""
        return int(np.searchsorted(self._ladder, self.range_m - TIE_M / 2))

    def _try(self, range_m: float, sweeps: int, stage: Stage, *, heat: float, enough: int) -> bool:
        relays = self._study.start(range_m, self._latest)
        if relays is None or relays.new > _HOPELESS * self._most + 20:
            return False
        self._latest = self._study.search(range_m, relays, sweeps, stage, heat=heat, enough=enough)
        return self._keep(range_m, self._latest)

    def _keep(self, range_m: float, relays: Spots) -> bool:
        if relays.new > self._most or audit.exposure(self._study.at(range_m), relays) > self._exposed:
            return False
        needed_m = min(range_m, float(audit.needs_m(self._study.at(range_m), relays).max()))
        if needed_m < self.range_m - TIE_M or (
            needed_m <= self.range_m + TIE_M and relays.total <= self.best.total
        ):
            self.range_m, self.best = needed_m, relays
        return True

    def _refuse(self, budget: int, stage: Stage) -> Spots:
        """Raise, unless the proof of what is needed itself finds a plan that fits."""
        study = self._study
        relays, bound = prove(
            study, self.best, replace(study.settings, gap=None), replace(stage, first=0.8, last=1.0)
        )
        if relays.new > self._most:
            raise BudgetError(
                budget, relays.new, at_least=bound.min_relays or 0, scope=bound.scope + study.proviso
            )
        return relays


def _ladder(study: Study, most: int) -> Floats:
    """The ranges to try, from one that no plan can beat up to the longest allowed."""
    settings, lowest_m = study.settings, study.lowest_range_m(most)
    epsilon = settings.epsilon if settings.model == "plane" else float(np.clip(2e-5 * most, 1e-4, 5e-3))
    first_m = max(lowest_m, _FIRST_RUNG_M)
    rungs = math.ceil(math.log(max(study.task.sensor_range_m / first_m, 1)) / math.log1p(epsilon)) + 1
    return np.unique(np.append(first_m * (1 + epsilon) ** np.arange(rungs), lowest_m))
