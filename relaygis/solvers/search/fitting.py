"""Sweeps that make a plan keep the limits on capacity. Each takes the whole plan, with fresh sites."""

from dataclasses import dataclass

import numpy as np

from relaygis.kernels.adjacency import Adjacency
from relaygis.model import NONE, Bools, Doing, Floats, Progress
from relaygis.model.brief import ROUNDING
from relaygis.routing import UNLIMITED
from relaygis.solvers import effort, loads
from relaygis.solvers.candidates import BASE, EXISTING, Candidates
from relaygis.solvers.instance import BASE_IDS
from relaygis.solvers.loads.tuning import TOP_RATE
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.aims import Aim, Outcome
from relaygis.solvers.search.districts import mesh_over, plan_of, router_of, seat
from relaygis.solvers.search.sweeps import Sweep, schedule
from relaygis.solvers.search.task import Task

_LEAST_WORTH = 1e-6
"""A sensor with no priority and no price is worth this much, so that it gets any seat that is left."""

_WIDEST_WORTH_RATIO = 1e3


@dataclass(frozen=True, eq=False)
class Fitting:
    """The search for one aim.

    Attributes:
        wanted: The sensors that may be served.
        kept: Nodes that stay in the plan, unless a sensor needs their room.
        most_bases: The most that may stand, with the instance's own.

    """

    task: Task
    aim: Aim
    wanted: Bools
    kept: Candidates
    most_bases: int = UNLIMITED

    @classmethod
    def of(cls, task: Task, aim: Aim) -> "Fitting":
        """The search that may serve anyone, and keeps the existing relays."""
        return cls(task, aim, np.ones(task.sensors.size, bool), task.instance.existing)

    def judge(self, plan: Candidates, *, patience: int = 0) -> Outcome:
        """What a plan comes to, once the sensors that it has no room for are left out."""
        plan, seated = seat(self.task, plan, self._worth, patience=patience)
        return self.aim.judge(plan, self.task.instance.price(plan), seated)

    def improve(
        self, start: Outcome, spare: Candidates, sweeps: int, run: RunSlice, *, until_it_fits: bool = False
    ) -> Outcome:
        """The best outcome met in so many sweeps. The `spare` places are on offer in each."""
        task = self.task
        best = last = start
        terms = self._terms()
        rate = terms.top_rate
        if not self.aim.needs_everyone:
            rate = max(start.plan.total, terms.unit) / max(self._worth[start.served].sum(), 1.0)
        for sweep in schedule(task, sweeps, run, heat=1.0):
            if until_it_fits and best.fits:
                break
            run.report(
                Progress(Doing.MAKING_ROOM, relays=best.plan.new, served=int(best.served.sum())), sweep.done
            )
            nodes = last.plan.join(self.kept, spare, self._vacant(last, run.rng)).distinct()
            mesh = mesh_over(task, nodes, self._worth)
            given_bases = task.instance.bases.size
            mesh = mesh._replace(
                cost=np.append(nodes.cost, np.zeros(given_bases)),
                price=self._price,
                is_kept=np.append(self._is_kept(nodes), np.ones(given_bases, bool)),
            )
            crowds = nodes.crowds() if task.limits.survive_failure else Adjacency.empty(nodes.size)
            size = max(last.plan.size, effort.LEAST_FITTED_NODES)
            has_room = best.served.sum() >= effort.SQUEEZED_SHARE * self.wanted.sum()
            present_terms = self._squeezed(terms, sweep, sweeps) if has_room else terms
            if self.aim.needs_everyone:
                rate = present_terms.top_rate
            found = loads.anneal(
                mesh,
                router_of(mesh, last.plan, given_bases, run.seed()),
                Adjacency.stacked(crowds, Adjacency.empty(given_bases)),
                present_terms,
                rate=rate,
                work=int(effort.FITTING_WORK_SHARE * task.effort.work_per_relay * size),
                temperature=sweep.temperature,
                halted=lambda: run.over,
            )
            rate = found.rate
            last = self.judge(plan_of(nodes, found.last))
            best = min(best, last, self.judge(plan_of(nodes, found.best)), key=self.rank)
        return best

    def rank(self, outcome: Outcome) -> tuple[float, ...]:
        """The aim's own key, with the kept nodes coming after the sensors and before the price."""
        *service, spent, weight = self.aim.rank(outcome)
        costs = spent, weight
        if self.aim.needs_everyone:
            costs = weight, spent  # a weight may stand for more than a price
            service.insert(0, -round(self._worth[outcome.served].sum(), 6))
        return *service, -int(self._is_kept(outcome.plan).sum()), *costs

    @property
    def _worth(self) -> Floats:
        """What a seat is worth to each sensor. Where all are to be served, priority settles who waits."""
        if self.aim.needs_everyone:
            priority = self.task.instance.problem.sensors.priority[self.task.sensors.id]
            least = priority[priority > 0].min(initial=np.inf)
            return np.where(self.wanted, np.clip(priority / least, 0.5, _WIDEST_WORTH_RATIO), 0.0)
        least = np.where(self.aim.sensor_price > 0, 0.0, _LEAST_WORTH)
        return np.where(self.wanted, np.maximum(self.aim.priority / self._typical_priority, least), 0.0)

    @property
    def _typical_priority(self) -> float:
        return float(self.aim.priority.mean()) or 1.0

    @property
    def _price(self) -> Floats:
        """What each sensor's own price weighs, where that bears on who is served."""
        return self.task.weight_of(self.aim.sensor_price) * (not self.aim.needs_everyone)

    def _terms(self) -> loads.SeatingTerms:
        task = self.task
        aim = self.aim
        price = self._price
        on_offer = np.append(task.given.cost, task.weights[[NONE] if task.space is not None else []])
        base = task.weights[BASE_IDS].max() if task.base_choice is not None else 0.0
        dearest = float(max(on_offer.max(initial=0.0), base, task.typical_weight))
        terms = loads.SeatingTerms(
            unit=task.typical_weight,
            dearest=dearest,
            top_rate=TOP_RATE * dearest,
            most_bases=self.most_bases,
            worth_per_price=float(self._worth[price > 0].sum() / price.sum()) if price.any() else np.inf,
        )
        if aim.needs_everyone:
            return terms
        if aim.needed is not None:
            return terms._replace(least_worth=float(aim.needed / self._typical_priority))
        most_spent = np.inf
        if aim.budget < np.inf:
            # Each weight has a tiny tie-break, which must not put a plan that spends it all over its budget.
            tie_breaks = (task.sensors.size + 1000) / effort.WIDEST_PRICE_RATIO
            most_spent = aim.budget * (1 + ROUNDING) / task.unit_price + tie_breaks
        return terms._replace(most_spent=float(most_spent), most_relays=float(aim.most_relays))

    def _squeezed(self, terms: loads.SeatingTerms, sweep: Sweep, sweeps: int) -> loads.SeatingTerms:
        """SeatingTerms under which a seat is cheap, though every sensor must still be heard.

        Bases then close until the rest are full. The price of a seat rises from sweep to sweep, and borders
        move to fill every one before a base opens again.
        """
        task = self.task
        most_nodes = task.limits.max_nodes_per_base
        chooses_bases = task.base_choice is not None
        first, last = effort.SQUEEZE_SPAN
        is_in_time = first < sweep.done < min(last, 1 - 1.5 / sweeps)
        if not (self.aim.needs_everyone and chooses_bases and most_nodes and is_in_time):
            return terms
        least, most = effort.SQUEEZE_RATES
        base = task.weights[BASE_IDS].min()
        rates = np.log([least * base / most_nodes, max(most * base, terms.unit)])
        rate = np.exp(np.interp(sweep.done, effort.SQUEEZE_SPAN, rates))
        return terms._replace(top_rate=float(rate), hearing=terms.top_rate)

    def _is_kept(self, nodes: Candidates) -> Bools:
        is_base = self.kept.kind == BASE
        return np.where(
            nodes.kind == BASE, nodes.stand_at(self.kept.xy[is_base]), nodes.stand_at(self.kept.xy[~is_base])
        )

    def _vacant(self, outcome: Outcome, rng: np.random.Generator) -> Candidates:
        """The sites for one sweep, and a sample of the places for a base."""
        task = self.task
        plan = outcome.plan
        sites = task.given
        standing = plan.as_nodes().join(task.instance.bases)
        if task.space is not None:
            waiting = task.sensors.take(rng.permutation(np.flatnonzero(~outcome.served))[: plan.size + 20])
            fresh = [np.empty((0, 2))]
            if standing.size:
                fresh.append(task.space.sample(standing, task.sensors, task.sensor_range_m, rng))
            if waiting.size:
                fresh.append(task.space.rescue(waiting, task.instance.bases, task.sensor_range_m))
            sites = sites.join(task.free_relays(np.concatenate(fresh)))
        if task.limits.survive_failure:
            sites = sites.take(~sites.crowded_by(task.instance.existing))
        if task.base_choice is None:
            return sites if task.most_hops else sites.take(slice(0))

        bases = task.base_choice.sites
        if bases is None:
            bases = task.instance.free_bases(np.concatenate([plan.xy[plan.kind != EXISTING], sites.xy]))
        bases = task.reweigh(bases)
        if not task.most_hops:  # without relays, they are all that there is to choose from
            return bases
        count = max(effort.LEAST_BASE_PLACES, int(effort.BASE_PLACES_PER_RELAY * plan.size))
        return sites.join(bases.take(rng.permutation(bases.size)[:count]))
