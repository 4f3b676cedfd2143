"""The smallest sensor range for a limited number of relays. This is the paper's Algorithm 2."""

from dataclasses import replace

from relaygis.model import (
    TIE_M,
    Bools,
    Bound,
    Brief,
    Doing,
    Floats,
    Listener,
    Problem,
    Progress,
    Scope,
    SmallestRange,
)
from relaygis.model.notes import Note, Overrun, RangeWithinStep, RemoteSensorHoldsRange
from relaygis.model.solution import Solution
from relaygis.solvers import bounds, effort
from relaygis.solvers.goals.descent import Descent
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search import audit
from relaygis.solvers.search.answer import to_solution
from relaygis.solvers.search.preparation import prepare
from relaygis.solvers.search.search import Search


def smallest_range(problem: Problem, brief: Brief, goal: SmallestRange, listener: Listener) -> Solution:
    """Find a plan within the limit at the longest range, and shorten the range while it still fits."""
    run = RunSlice.begin(listener, brief.effort)
    prepared = prepare(problem, brief, run)
    search = Search(prepared, run)

    # A failed try proves nothing, and more work may turn it round. So the ladder is descended twice:
    # with light tries, and then again from a plan that has had the full search.
    descent = Descent(search, goal, run.part(0.03, 0.15))
    descent.descend(run.part(0.15, 0.35), first_ratio=2.0, last_ratio=1.03, heat=1.0)
    descent.work_hard(run.part(0.35, 0.6))
    descent.descend(
        run.part(0.6, 0.8), first_ratio=1.04, last_ratio=1.0, heat=0.6, second_chances=effort.SECOND_CHANCES
    )
    relays = search.polish(descent.range_m, descent.best, run.part(0.8, 0.85))
    relays = search.cheapen(descent.range_m, relays, max(goal.relay_limit, relays.new), run.part(0.85, 0.88))
    needs_m = audit.needs_m(search.task.at(descent.range_m), relays)
    range_m = float(needs_m.max())

    instance = search.task.instance
    run.report(Progress(Doing.PROVING), 0.88)
    least_m = bounds.least_range(instance, goal, upper_m=range_m, listener=listener, deadline=run.deadline)
    proven_m = least_m or 0.0
    is_optimal = relays.new <= goal.relay_limit and range_m <= proven_m + 2 * TIE_M
    bound = Bound(scope=instance.scope, min_range_m=least_m, optimal=is_optimal)

    pins, notes = _what_holds_the_range(search, goal, needs_m)
    if brief.model == "plane" and not is_optimal and range_m <= (1 + goal.step) * proven_m:
        notes.append(RangeWithinStep(goal.step))
    if relays.new > goal.relay_limit:
        notes.append(Overrun(goal.relay_limit, relays.new))
    solution = to_solution(prepared, range_m, relays, bound, notes, interrupted=listener.stopped)
    return replace(solution, pinned_by=tuple(instance.sensors.id[pins].tolist()))


def _what_holds_the_range(search: Search, goal: SmallestRange, needs_m: Floats) -> tuple[Bools, list[Note]]:
    """The sensors that hold the range where it is, and a note where more relays would not help."""
    range_m = float(needs_m.max())
    remote = (search.floors_m >= range_m - TIE_M) & (range_m > TIE_M)
    if remote.any():
        return remote, [RemoteSensorHoldsRange(from_sites=search.task.instance.scope == Scope.GIVEN_SITES)]
    stranded = search.stranded
    if stranded is not None and stranded.range_m >= range_m / (1.01 + goal.step) > 0:  # a rung or so below
        return stranded.sensors, [stranded.note]
    return (needs_m >= range_m - TIE_M) & (range_m > TIE_M), []
