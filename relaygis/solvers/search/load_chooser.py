"""The chooser for plans whose relays or bases can be full.

It first searches as if they could not. If a routing then fits, the limits have cost nothing. Otherwise the
plan is only a start for `fitting`, which never leaves the limits.
"""

from dataclasses import replace

import numpy as np

from relaygis.model import NONE, Bools, Floats
from relaygis.model.notes import Cause, MoreBasesWouldFit
from relaygis.routing import UNLIMITED
from relaygis.solvers import effort
from relaygis.solvers.candidates import BASE, Candidates
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.aims import Aim, Outcome
from relaygis.solvers.search.chooser import Chooser
from relaygis.solvers.search.choosing_sweeps import judge
from relaygis.solvers.search.districts import mesh_over, router_of, seat_losses_m
from relaygis.solvers.search.fitting import Fitting
from relaygis.solvers.search.full_bases import bases_for_everyone
from relaygis.solvers.search.peeling import peel
from relaygis.solvers.search.preparation import Preparation
from relaygis.solvers.search.search import Search
from relaygis.solvers.search.task import Task

_PATIENCE = 300
"""Before any relay is added, borders are moved until so many tries in a row gain nothing."""


def chooser_for(prepared: Preparation, run: RunSlice) -> Chooser:
    """The chooser that a problem's limits call for."""
    return (LoadChooser if prepared.task.limits.has_capacity else Chooser)(prepared, run)


class LoadChooser(Chooser):
    """Every outcome has districts under which its served sensors fit."""

    def improve_tree(
        self,
        task: Task,
        aim: Aim,
        plan: Candidates,
        sweeps: int,
        run: RunSlice,
        *,
        until_it_fits: bool = False,
    ) -> Outcome:
        """As `improve`, but with no second paths."""
        fitting = Fitting.of(task, aim)
        if (plan.district != NONE).any() and _fill(task, plan) > effort.FULL_SHARE:
            # The limits have shaped this plan, and a search without them would undo that.
            start = fitting.judge(plan if aim.needs_everyone else peel(task, aim, plan).plan)
            return fitting.improve(start, plan, sweeps, run, until_it_fits=until_it_fits)

        unlimited_sweeps = sweeps if _fill(task, plan) < effort.OVERFULL_SHARE else -(-sweeps // 4)
        unlimited = self._without_limits(task, aim, plan, unlimited_sweeps, run.part(0, 0.5), until_it_fits)
        start = fitting.judge(unlimited.plan, patience=_PATIENCE)
        is_whole = start.plan.size == unlimited.plan.size and aim.rank(start) <= aim.rank(unlimited)
        if is_whole and plan.size > effort.LEAST_FITTED_NODES:  # a small plan is quickly searched again
            return start
        spare = plan.join(unlimited.plan)
        if plan.size > effort.RESTART_RELAYS:
            # Further sweeps can win back little more than the limits have cost after the first.
            start = fitting.improve(start, spare, 1, run.part(0.5, 0.7))
            extra = start.spent / max(unlimited.spent, 1e-12) - 1
            lost = 1 - start.priority / max(unlimited.priority, 1e-12)
            sweeps = round(sweeps * np.interp(max(extra, lost), *effort.FITTING_SWEEPS_BY_COST))
        return fitting.improve(start, spare, max(sweeps, 1), run.part(0.5, 1), until_it_fits=until_it_fits)

    def _without_limits(
        self, task: Task, aim: Aim, plan: Candidates, sweeps: int, run: RunSlice, until_it_fits: bool
    ) -> Outcome:
        """Where nothing is chosen but relays, the plain search is the stronger."""
        bases = task.instance.brief.bases
        has_choices = bases.choose_bases or bases.bases_hear or not aim.needs_everyone
        if has_choices or until_it_fits or task.limits.survive_failure or not task.hears(plan).all():
            return super().improve_tree(task, aim, plan, sweeps, run, until_it_fits=until_it_fits)
        search = Search(replace(self._prepared, task=replace(task, base_choice=None)), self._run)
        return judge(task, aim, search.improve(task.sensor_range_m, plan, sweeps, run))

    def recombine(
        self, task: Task, aim: Aim, best: Outcome, others: list[Candidates], run: RunSlice
    ) -> Outcome:
        """The programme knows no capacity, so its plan counts only for the sensors that then fit."""
        if task.limits.survive_failure or not best.fits or _fill(task, best.plan) > effort.FULL_SHARE:
            return best
        fitting = Fitting.of(task, aim)
        found = self._recombine_by_hops(task, aim, best, others, run)
        return min(best, fitting.judge(found.plan, patience=_PATIENCE), key=fitting.rank)

    def revise(self, task: Task, plan: Candidates, run: RunSlice) -> Outcome:
        """Make room in an earlier plan, which no search without the limits may thin out first."""
        aim = self.everyone()
        sweeps = self.sweeps(plan)
        fitting = Fitting.of(task, aim)
        tree = fitting.improve(fitting.judge(plan, patience=_PATIENCE), plan, sweeps, run.part(0, 0.6))
        return (
            self._reinforced(task, aim, tree, sweeps, run.part(0.6, 1))
            if task.limits.survive_failure
            else tree
        )

    def _reinforced(self, task: Task, aim: Aim, tree: Outcome, sweeps: int, run: RunSlice) -> Outcome:
        """Second paths are laid without the limits. What is added to make room cannot expose a sensor."""
        unlimited = super()._reinforced(task, aim, tree, sweeps, run.part(0, 0.7))
        fitting = Fitting(task, aim, wanted=tree.served, kept=unlimited.plan.join(task.instance.existing))
        found = fitting.judge(unlimited.plan, patience=_PATIENCE)
        if found.plan.size < unlimited.plan.size or found.priority < tree.priority:
            found = fitting.improve(found, tree.plan, sweeps, run.part(0.7, 1))
        return found if aim.wants_priority or found.priority >= tree.priority else tree

    def polish(self, task: Task, aim: Aim, outcome: Outcome, run: RunSlice) -> Outcome:
        """The polish knows no limits, so its plan is taken only if the same sensors still fit."""
        if not outcome.served.any() or _fill(task, outcome.plan) > effort.FULL_SHARE:
            return outcome
        plan = super().polish(task, aim, outcome, run).plan
        polished = Fitting(task, aim, outcome.served, task.instance.existing).judge(plan, patience=_PATIENCE)
        fits = polished.plan.size == plan.size and np.array_equal(polished.served, outcome.served)
        return polished if fits else outcome

    def needs_m(self, task: Task, outcome: Outcome) -> Floats:
        """The range that each served sensor needs to reach its seat; inf for the others."""
        needs_m = np.where(outcome.served, super().needs_m(task, outcome), np.inf)
        to_seat_m = seat_losses_m(task.serving(outcome.served), outcome.plan)
        needs_m[outcome.served] = np.maximum(needs_m[outcome.served], to_seat_m)
        return needs_m

    def conclude(self, task: Task, aim: Aim, outcome: Outcome) -> Preparation:
        """`settled`, with the sensors that found no room left out, and how many more bases they need."""
        if outcome.served.all() or not aim.needs_everyone:
            return super().conclude(task, aim, outcome)
        limits = task.limits
        status = self._prepared.status
        lacks_base = ~outcome.served & _would_have_a_seat(task, outcome)
        lacks_relay = ~outcome.served & ~lacks_base
        status.leave_out(task.sensors.id[lacks_base], Cause.BASES_FULL, limit=limits.max_nodes_per_base)
        status.leave_out(task.sensors.id[lacks_relay], Cause.RELAYS_FULL, limit=limits.max_sensors_per_relay)
        status.refuse_if_none_served()
        settled = self.settled(task, outcome)
        if lacks_base.any() and not task.instance.brief.bases.choose_bases:
            bases, served = bases_for_everyone(self._graph, task, self.first, self._run.part(0.9, 1))
            if bases and (brought := served - int(outcome.served.sum())) > 0:
                note = MoreBasesWouldFit(int((~outcome.served).sum()), bases, brought)
                settled = replace(settled, notes=(*settled.notes, note))
        return settled


def _would_have_a_seat(task: Task, outcome: Outcome) -> Bools:
    """Which sensors a relay could seat if bases had room. On given sites, all that hear one may be full."""
    limits = task.limits
    if limits.max_nodes_per_base is None or limits.max_sensors_per_relay is None or task.space is not None:
        return np.full(task.sensors.size, limits.max_nodes_per_base is not None)
    sites = task.instance.existing.join(task.given)
    mesh = mesh_over(task, sites, np.where(outcome.served, 2.0, 1.0))._replace(most_nodes=UNLIMITED)
    return router_of(mesh, sites, task.instance.bases.size).seat != NONE


def _fill(task: Task, plan: Candidates) -> float:
    """How full a plan's relays or else its bases would be on average, if it served all whom it hears."""
    limits = task.limits
    sensors = int(task.hears(plan).sum())
    bases = int((plan.kind == BASE).sum())
    relays = plan.size - bases
    shares = [0.0]
    if limits.max_sensors_per_relay is not None and relays:
        direct = task.heard_by_bases(task.instance.bases.join(plan.take(plan.kind == BASE))).sum()
        shares.append((sensors - direct) / (relays * limits.max_sensors_per_relay))
    if limits.max_nodes_per_base is not None:
        shares.append(
            (sensors + relays) / (max(bases + task.instance.bases.size, 1) * limits.max_nodes_per_base)
        )
    return max(shares)
