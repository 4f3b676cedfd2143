"""A walk down a ladder of sensor ranges, each rung a fixed share above the one below."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from relaygis.model import TIE_M, Floats, SmallestRange
from relaygis.model.notes import SolverError, TooFewRelays
from relaygis.solvers import effort
from relaygis.solvers.candidates import Candidates
from relaygis.solvers.goals.proving import prove
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search import audit
from relaygis.solvers.search.centring import centred
from relaygis.solvers.search.search import Search

_FIRST_RUNG_M = 0.01


class Descent:
    """The best plan within the relay limit so far, and the plan that the next try starts from.

    Attributes:
        range_m: The range that `best` needs.

    """

    def __init__(self, search: Search, goal: SmallestRange, run: RunSlice) -> None:
        self._search = search
        self._most = goal.most_relays
        self._light_sweeps = max(1, search.sweeps // 12)
        self._ladder = _ladder(search, goal)
        self._second_chances = 0

        self.range_m = search.task.sensor_range_m
        self.best = search.first_plan()
        comb_range_m, comb = search.comb_plan()
        if comb is not None and comb.new <= self._most:
            self.best = comb
        self._fit_the_limit(goal, run)

        self._most_exposed = audit.tolerable_exposure(search.task, self.best)
        self._keep(self.range_m, self.best)
        if comb is not None:
            self._keep(comb_range_m, comb)
        self._latest = self.best

    def _fit_the_limit(self, goal: SmallestRange, run: RunSlice) -> None:
        """Work ever harder for a plan at the longest range. If none fits, the rest of the run goes on why."""
        search = self._search
        self.best = search.improve(self.range_m, self.best, self._light_sweeps, run, enough=self._most)
        if self.best.new > self._most:
            longer = replace(run, last=0.8)
            self.best = search.improve(self.range_m, self.best, search.sweeps, longer, enough=self._most)
        if self.best.new > self._most:
            self.best, bound = prove(search.task, self.best, replace(run, first=0.8, last=1.0))
            if self.best.new > self._most:  # or the proof itself found a plan that fits
                raise SolverError(
                    TooFewRelays(goal.relay_limit, self.best.new, bound.min_relays or 0, bound.scope)
                )

    def descend(
        self, run: RunSlice, *, first_ratio: float, last_ratio: float, heat: float, second_chances: int = 0
    ) -> None:
        """Step down in strides from one ratio to another. Each failure halves the stride: a binary search.

        Nothing below a failure is tried again. So the first few tries that only just fail get more work.
        """
        self._second_chances = second_chances
        log_step = math.log(self._ladder[-1] / self._ladder[-2]) if len(self._ladder) > 2 else 1.0
        stride = max(1, round(math.log(first_ratio) / log_step))
        last_stride = max(1, math.log(last_ratio) / log_step)
        failed_rung = -1
        tries = 0
        while stride >= last_stride and self._rung > failed_rung + 1 and not run.over:
            rung = max(self._rung - stride, failed_rung + 1)
            share = run.part(1 - 0.8**tries, 1 - 0.8 ** (tries + 1))  # a fifth of what is left
            if not self._try(
                float(self._ladder[rung]), self._light_sweeps, share, heat=heat, enough=self._most
            ):
                stride = (self._rung - rung) // 2
                failed_rung = rung
            elif failed_rung >= 0:
                stride = max(1, stride // 2)
            elif tries > 1:
                stride *= 2
            tries += 1

    def work_hard(self, run: RunSlice) -> None:
        """Give most of a full search to a range a little below the best, whether or not that is met."""
        self._latest = self.best
        range_m = min(max(0.98 * self.range_m, float(self._ladder[0])), self.range_m)
        self._try(range_m, self._search.sweeps * 2 // 3, run, heat=1.0, enough=0)

    @property
    def _rung(self) -> int:
        """The lowest rung that is known to be met."""
        return int(np.searchsorted(self._ladder, self.range_m - TIE_M / 2))

    def _try(self, range_m: float, sweeps: int, run: RunSlice, *, heat: float, enough: int) -> bool:
        relays = self._search.mend(range_m, self._latest)
        if relays is None or relays.new > effort.HOPELESS_RATIO * self._most + effort.HOPELESS_SLACK:
            return False
        self._latest = self._search.improve(range_m, relays, sweeps, run, heat=heat, enough=enough)
        is_near_miss = self._most < self._latest.new <= math.ceil(effort.NEAR_MISS_RATIO * self._most)
        more = int(effort.SECOND_CHANCE_SHARE * self._search.sweeps)
        if is_near_miss and self._second_chances and more:
            self._second_chances -= 1
            self._latest = self._search.improve(range_m, self._latest, more, run, heat=heat, enough=enough)
        return self._keep(range_m, self._latest)

    def _keep(self, range_m: float, relays: Candidates) -> bool:
        """Take a plan as the best if it is. Return whether it is within the limit at all."""
        task = self._search.task.at(range_m)
        if relays.new > self._most or audit.exposure(task, relays) > self._most_exposed:
            return False
        relays = centred(task, relays)
        needed_m = min(range_m, float(audit.needs_m(task, relays).max()))
        is_shorter = needed_m < self.range_m - TIE_M
        is_as_good = needed_m <= self.range_m + TIE_M and relays.total <= self.best.total
        if is_shorter or is_as_good:
            self.range_m = needed_m
            self.best = relays
        return True


def _ladder(search: Search, goal: SmallestRange) -> Floats:
    """The ranges to try, from one that no plan can beat up to the longest allowed."""
    step = (1 + goal.step) ** (1 / effort.RUNGS_PER_STEP) - 1
    if search.task.instance.brief.model != "plane":
        step = float(np.clip(2e-5 * goal.most_relays, 1e-4, 5e-3))  # small plans can afford fine steps
    lowest_m = _lowest_range_m(search, goal.most_relays)
    first_m = max(lowest_m, _FIRST_RUNG_M)
    rungs = math.ceil(math.log(max(search.task.sensor_range_m / first_m, 1)) / math.log1p(step)) + 1
    return np.unique(np.append(first_m * (1 + step) ** np.arange(rungs), lowest_m))


def _lowest_range_m(search: Search, relays: int) -> float:
    """A range that no plan with so many new relays can beat. With too few, two sensors share one."""
    instance = search.task.instance
    places = np.unique(instance.sensors.xy, axis=0)
    lowest_m = search.floors_m.max()
    if len(places) > max(relays + instance.existing.size, 1):
        lowest_m = max(lowest_m, KDTree(places).query(places, k=[2])[0].min() / 2)
    return float(lowest_m)
