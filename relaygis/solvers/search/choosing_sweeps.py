"""Sweeps that also choose the sensors and the bases.

Priority gets a price, the rate, and each window then lowers its spending less the priority that it serves.
The rate is set a little to the wrong side, so that the plan presses against its budget or its share, and
each window gets a quota. Since the windows shift, money and priority flow to where they do most good.
"""

from dataclasses import replace

import numpy as np

from relaygis.model import Bools, Doing, Floats, Progress
from relaygis.solvers import effort
from relaygis.solvers.candidates import Candidates
from relaygis.solvers.cover import Terms, choose
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.aims import Aim, Outcome
from relaygis.solvers.search.sweeps import Sweep, count_windows, in_each_window, schedule
from relaygis.solvers.search.task import SensorChoice, Task
from relaygis.solvers.search.tiling import Tiling
from relaygis.solvers.search.windows import Window

_WEIGHT_ROUNDING = 1e-3
"""Weights carry tiny tie-breaks, which must not make a plan that spends its whole budget look over it."""


def judge(task: Task, aim: Aim, plan: Candidates) -> Outcome:
    """What a plan comes to."""
    return aim.judge(plan, task.instance.price(plan), task.hears(plan))


def improve_choices(
    task: Task,
    aim: Aim,
    plan: Candidates,
    rate: float,
    sweeps: int,
    run: RunSlice,
    *,
    until_it_fits: bool = False,
) -> Outcome:
    """The best outcome met in so many sweeps. `rate` is about the marginal weight of a unit of priority."""
    best = judge(task, aim, plan)
    for sweep in schedule(task, sweeps, run, heat=1.0):
        if until_it_fits and best.fits:
            break
        served = int(best.served.sum())
        run.report(
            Progress(Doing.SEARCHING, task.sensor_range_m, best.plan.new, served),
            sweep.done,
        )
        wanted = _wanted(task, aim, plan, rate)
        last, *others = (
            judge(task, aim, found) for found in _sweep(task, aim, plan, wanted, rate, sweep, run)
        )
        best = min(best, last, *others, key=aim.rank)
        plan = last.plan
        rate = _adjusted(task, aim, plan, wanted, rate)
    return best


def _wanted(task: Task, aim: Aim, plan: Candidates, rate: float) -> Bools:
    """The sensors that a sweep plans for. The others cost more than they are worth, even where heard."""
    if aim.needs_everyone:
        return np.ones(task.sensors.size, bool)
    dearness = _dearness(task, aim)
    if aim.wants_priority:
        return (dearness < rate * (1 - 1e-6)) | (dearness == dearness.min())
    outcome = judge(task, aim, plan)
    is_met = outcome.priority >= (aim.needed or 0.0)
    return (dearness < np.inf) & (
        dearness <= (dearness[outcome.served].max(initial=0.0) if is_met else np.inf)
    )


def _dearness(task: Task, aim: Aim) -> Floats:
    """The weight of each sensor's own price, for each unit of its priority."""
    return np.divide(
        task.weight_of(aim.sensor_price),
        aim.priority,
        np.full(len(aim.priority), np.inf),
        where=aim.priority > 0,
    )


def _scaled(task: Task, aim: Aim, wanted: Bools, rate: float, factor: float) -> float:
    """A rate with the part that pays for the network scaled, and not that which pays for a sensor itself."""
    own = float(_dearness(task, aim)[wanted].max(initial=0.0)) if not aim.needs_everyone else 0.0
    least = 1e-3 * task.typical_weight / max(aim.priority.max(), 1e-12)
    return own + factor * max(rate - own, least)


def _spare(task: Task, aim: Aim, plan: Candidates, wanted: Bools) -> tuple[float, float, float]:
    """What a plan has to spare: weight under its budget, relays under its limit, priority above its share."""
    served = wanted & task.hears(plan)
    weight = np.inf
    if aim.wants_priority and aim.budget < np.inf:
        weight = (aim.budget - task.instance.price(plan) - aim.sensor_price[served].sum()) / task.unit_price
    priority = np.inf if aim.needed is None or aim.needs_everyone else aim.priority[served].sum() - aim.needed
    # Where relays are counted and the least is sought, a limit on them adds nothing.
    is_implied = task.unit_price == np.inf and not aim.wants_priority
    return weight, np.inf if is_implied else aim.most_relays - plan.new, priority


def _adjusted(task: Task, aim: Aim, plan: Candidates, wanted: Bools, rate: float) -> float:
    """The rate for the next sweep: higher if too little is served, and lower if too much."""
    weight, relays, priority = _spare(task, aim, plan, wanted)
    if aim.wants_priority:
        room = min(weight / task.typical_weight, relays)
        if room > 1 + 0.01 * plan.size:
            return rate * effort.RATE_STEP
        return _scaled(task, aim, wanted, rate, 1 / effort.RATE_STEP) if room < -1 else rate
    if aim.needs_everyone:
        return rate
    typical = aim.priority[wanted].sum() / max(plan.size, 1)
    if priority > typical * (1 + 0.002 * plan.size):
        return _scaled(task, aim, wanted, rate, 1 / effort.RATE_STEP)
    return _scaled(task, aim, wanted, rate, effort.RATE_STEP) if priority < 0 else rate


def _sweep(
    task: Task, aim: Aim, plan: Candidates, wanted: Bools, rate: float, sweep: Sweep, run: RunSlice
) -> list[Candidates]:
    """The plan where the windows ended, and then plans made of the best that each met within its quota."""
    spare_weight, spare_relays, spare_priority = _spare(task, aim, plan, wanted)
    choosing = _with_sensor_choice(task, aim, wanted)
    tiling = Tiling(
        choosing, plan, count_windows(plan.size, run.rng, wide=sweep.is_wide), run.rng, polish=False
    )
    share = _shares(
        tiling,
        min(abs(spare_weight) / task.typical_weight, abs(spare_relays), abs(spare_priority) * rate),
        run,
    )
    push = effort.RATE_PUSH if aim.wants_priority else 1 / effort.RATE_PUSH

    def improve_window(tile: int, window: Window, seed: int) -> tuple[Candidates, Candidates]:
        terms = Terms(
            rate=_scaled(task, aim, wanted, rate, push),
            unit=task.typical_weight,
            fine=effort.FINE if sweep.temperature else effort.LAST_FINE,
            wants_priority=aim.wants_priority,
            most_spent=_part(spare_weight, share[tile]) + _WEIGHT_ROUNDING,
            most_relays=_part(spare_relays, share[tile]),
            least_priority=-_part(spare_priority, share[tile]),
        )
        trials = max(window.held // effort.RELAYS_PER_TRIAL, effort.LEAST_TRIALS if tiling.count == 1 else 1)
        work = task.effort.work_per_relay * max(window.held, 1)
        choice = choose(
            window.graph,
            np.arange(window.held),
            terms,
            work=work,
            temperature=sweep.temperature,
            trials=trials,
            seed=seed,
            halted=lambda: run.over,
        )
        return window.sites.take(choice.last), window.sites.take(
            choice.last if choice.best is None else choice.best
        )

    results = in_each_window(tiling, run, improve_window)
    if tiling.count > 1 or not results:
        return [tiling.merge({tile: pair[nth] for tile, pair in results}).distinct() for nth in (0, 1)]
    lasts, bests = ([tiling.merge({0: pair[nth]}) for _, pair in results] for nth in (0, 1))
    return [min(lasts, key=lambda last: aim.rank(judge(task, aim, last))), *bests]


def _with_sensor_choice(task: Task, aim: Aim, wanted: Bools) -> Task:
    instance = task.instance
    priority, sensor_weight = np.zeros((2, len(instance.problem.sensors)))
    if not aim.needs_everyone:
        priority[task.sensors.id] = aim.priority
        sensor_weight[task.sensors.id] = task.weight_of(aim.sensor_price)
    choice = SensorChoice(priority=priority, weight=sensor_weight)
    return replace(task.serving(wanted & ~task.heard_by_bases()), sensor_choice=choice)


def _shares(tiling: Tiling, spare_relays: float, run: RunSlice) -> Floats:
    """Each tile's share of what is to spare. Too little to split goes to one tile, which can then use it."""
    held = np.bincount(tiling.tile[tiling.tile >= 0], minlength=tiling.count).astype(float)
    if not held.any():
        return np.ones(tiling.count)
    if spare_relays < tiling.count:
        return np.eye(tiling.count)[run.rng.choice(tiling.count, p=held / held.sum())]
    return held / held.sum()


def _part(spare: float, share: float) -> float:
    return float(spare * share) if np.isfinite(spare) else np.inf
