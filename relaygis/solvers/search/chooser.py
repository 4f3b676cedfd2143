"""The search as the goals use it when it may also leave sensors out, or choose the bases."""

from dataclasses import replace

import numpy as np

from relaygis.model import Floats
from relaygis.model.notes import Cause
from relaygis.solvers import effort
from relaygis.solvers.candidates import BASE, Candidates
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search import audit
from relaygis.solvers.search.aims import Aim, Outcome
from relaygis.solvers.search.bases import base_places
from relaygis.solvers.search.choosing_sweeps import improve_choices, judge
from relaygis.solvers.search.first_bases import first_bases, reach_the_rest
from relaygis.solvers.search.peeling import peel
from relaygis.solvers.search.preparation import Preparation
from relaygis.solvers.search.recombining import recombine
from relaygis.solvers.search.search import Search
from relaygis.solvers.search.task import BaseChoice, Task

_SURVIVAL_TRIES = 3


class Chooser:
    """Outcomes for any aim and sensor range, over all the sensors that can be served.

    Attributes:
        task: That of the longest range.
        first: A valid plan that serves every one of them.

    """

    def __init__(self, prepared: Preparation, run: RunSlice) -> None:
        self._prepared = prepared
        self._graph = prepared.graph
        self._run = run
        instance = prepared.task.instance
        base_choice = BaseChoice(sites=instance.base_sites()) if instance.brief.bases.choose_bases else None
        self.task = replace(prepared.task, base_choice=base_choice)
        self.first = prepared.first

    def sweeps(self, plan: Candidates) -> int:
        """How many sweeps a full search of such a plan has."""
        return Search(replace(self._prepared, first=plan), self._run).sweeps

    def starts(self, plan: Candidates) -> int:
        """From how many starts such a plan is searched."""
        if self.task.instance.brief.effort.level == "quick":
            return 1
        return int(np.clip(effort.RESTART_RELAYS // max(plan.size, 1), 1, effort.MOST_STARTS))

    def everyone(self) -> Aim:
        """The aim of serving all that can be served."""
        sensors = self.task.sensors
        prices = self.task.instance.tariff.sensors[sensors.id]
        return Aim(priority=np.ones(sensors.size), sensor_price=prices, needed=sensors.size)

    def fresh_start(self, task: Task) -> Candidates:
        """Another plan that serves everyone, from more bases or fewer."""
        plan = task.given.take(slice(0))
        if task.instance.brief.bases.choose_bases:
            thrift = float(self._run.rng.lognormal(0, 0.7))
            plan = first_bases(
                self._graph, task, base_places(self._graph, task), self._run.rng, thrift=thrift
            )
        return self._graph.mend(task, plan, self._run.seed())[0]

    def extend(self, task: Task, plan: Candidates) -> Candidates:
        """Add to a plan until it hears every sensor that it can at the task's range."""
        self._graph.rescue(task)
        if task.instance.brief.bases.choose_bases:
            is_base = plan.kind == BASE
            bases = reach_the_rest(
                self._graph, task, plan.take(is_base), base_places(self._graph, task), self._run.rng
            )
            plan = plan.take(~is_base).join(bases)
        return self._graph.mend(task, plan, self._run.seed())[0]

    def improve(
        self,
        task: Task,
        aim: Aim,
        plan: Candidates,
        sweeps: int,
        run: RunSlice,
        *,
        until_it_fits: bool = False,
    ) -> Outcome:
        """Cut a plan down to the aim, and improve it. To survive a failure, it then gets second paths."""
        if not task.limits.survive_failure:
            return self.improve_tree(task, aim, plan, sweeps, run, until_it_fits=until_it_fits)
        if aim.wants_priority:
            return self._most_that_survives(task, aim, plan, sweeps, run)
        tree = self.improve_tree(task, aim, plan, -(-sweeps // 2), run.part(0, 0.4))
        return self._reinforced(task, aim, tree, sweeps, run.part(0.4, 1))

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
        rate = 1.0
        if not aim.needs_everyone:
            plan, rate = peel(task, aim, plan)
        elif not task.hears(plan).all():  # no sweep can mend that
            return judge(task, aim, plan)
        return improve_choices(task, aim, plan, rate, sweeps, run, until_it_fits=until_it_fits)

    def recombine(
        self, task: Task, aim: Aim, best: Outcome, others: list[Candidates], run: RunSlice
    ) -> Outcome:
        """The best that the places of some plans allow, and if there is room all the given places."""
        if not task.limits.only_count_hops:
            return best
        return self._recombine_by_hops(task, aim, best, others, run)

    def _recombine_by_hops(
        self, task: Task, aim: Aim, best: Outcome, others: list[Candidates], run: RunSlice
    ) -> Outcome:
        """As `recombine`, but heeding no limit besides that on hops."""
        places = task.given
        if task.instance.brief.bases.choose_bases:
            places = places.join(base_places(self._graph, task))
        return recombine(task, aim, best, [*others, places], run)

    def _most_that_survives(
        self, task: Task, aim: Aim, plan: Candidates, sweeps: int, run: RunSlice
    ) -> Outcome:
        """Give a tree a share of the limits, and correct that share by what its second paths then cost."""
        share = effort.SURVIVING_SHARE
        tried: list[Outcome] = []
        while len(tried) < _SURVIVAL_TRIES or not (any(one.fits for one in tried) or share < 0.05):
            part = run.part(min(len(tried), 2) / 3, min(len(tried) + 1, 3) / 3)
            lean = replace(aim, budget=share * aim.budget, most_relays=np.floor(share * aim.most_relays))
            tree = self.improve_tree(task, lean, plan, -(-sweeps // 3), part.part(0, 0.5))
            tried.append(self._reinforced(task, aim, tree, max(sweeps // 2, 2), part.part(0.5, 1)))
            spent = task.instance.price(tried[-1].plan) + aim.sensor_price[tree.served].sum()
            used = max(
                spent / aim.budget if aim.budget else 0.0, tried[-1].plan.new / max(aim.most_relays, 0.5)
            )
            share *= (0.99 if len(tried) < _SURVIVAL_TRIES else 0.8) / max(used, 0.5)
        return min(tried, key=aim.rank)

    def _reinforced(self, task: Task, aim: Aim, tree: Outcome, sweeps: int, run: RunSlice) -> Outcome:
        settled = self.settled(task, tree)
        relays = settled.first
        if settled.task.sensors.size:
            relays = Search(settled, self._run).improve(task.sensor_range_m, relays, sweeps, run)
        plan = relays.join(tree.plan.take(tree.plan.kind == BASE))
        return aim.judge(plan, task.instance.price(plan), tree.served)

    def polish(self, task: Task, aim: Aim, outcome: Outcome, run: RunSlice) -> Outcome:
        """An outcome that is no worse, with fewer hops and shorter links."""
        settled = self.settled(task, outcome)
        if not settled.task.sensors.size:
            return outcome
        relays = Search(settled, self._run).polish(task.sensor_range_m, settled.first, run)
        plan = relays.join(outcome.plan.take(outcome.plan.kind == BASE))
        heard = outcome.served if task.limits.survive_failure else task.hears(plan)
        polished = aim.judge(plan, task.instance.price(plan), heard)
        return polished if aim.rank(polished)[:3] <= aim.rank(outcome)[:3] else outcome

    def settled(self, task: Task, outcome: Outcome) -> Preparation:
        """The plain problem that is left once an outcome's bases and sensors are taken as given."""
        fixed, relays = task.serving(outcome.served).with_bases_of(outcome.plan)
        return replace(self._prepared, task=fixed.serving(~fixed.heard_by_bases()), first=relays)

    def needs_m(self, task: Task, outcome: Outcome) -> Floats:
        """The range that each sensor needs in an outcome; inf for one that it does not hear."""
        fixed, relays = task.with_bases_of(outcome.plan)
        hearers = fixed.instance.bases.join(relays) if fixed.instance.brief.bases.bases_hear else relays
        needs_m = audit.losses_m(fixed, hearers)[:, 0]
        if task.limits.survive_failure:
            by_relay = outcome.served & ~fixed.heard_by_bases()
            needs_m[~outcome.served] = np.inf
            needs_m[outcome.served & ~by_relay] = audit.losses_m(fixed, fixed.instance.bases)[
                outcome.served & ~by_relay, 0
            ]
            if by_relay.any():
                needs_m[by_relay] = audit.needs_m(fixed.serving(by_relay), relays)
        return needs_m

    def conclude(self, task: Task, aim: Aim, outcome: Outcome) -> Preparation:
        """`settled`, with the sensors that the outcome does not serve left out."""
        self._prepared.status.leave_out(task.sensors.id[~outcome.served], Cause.NOT_CHOSEN)
        return self.settled(task, outcome)
