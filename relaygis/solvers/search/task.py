"""An instance as the search sees it: at one sensor range, with a weight for each place."""

from dataclasses import dataclass, replace

import numpy as np

from relaygis.kernels.adjacency import Adjacency
from relaygis.model import NONE, XY, Bools, Floats, Ints, Limits, Nodes
from relaygis.solvers import effort
from relaygis.solvers.candidates import BASE, EXISTING, Candidates
from relaygis.solvers.cover import ANY
from relaygis.solvers.instance import BASE_IDS, Instance
from relaygis.solvers.search.known_links import KnownLinks
from relaygis.solvers.search.plane import PlaneSpace
from relaygis.solvers.search.spaces import Space, StreetSpace
from relaygis.solvers.shortcuts import Shortcut


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseChoice:
    """Bases may come and go. A plan then holds its bases as candidates.

    Attributes:
        sites: Where they may stand; None for wherever a relay may.

    """

    sites: Candidates | None


@dataclass(frozen=True, eq=False, kw_only=True)
class SensorChoice:
    """Sensors may be left out, and taken up again.

    Attributes:
        priority: By a sensor's row in the problem, what serving it is worth; 0 where it must be served.
        weight: By the same rows, what serving it weighs.

    """

    priority: Floats
    weight: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Serve all of an instance's sensors within a range, at the least weight.

    Attributes:
        space: Where free relays may stand; None when only the given sites may be used.
        given: The usable sites.
        known_links: Those among the usable sites and the existing relays.
        weights: What the search charges for a relay, by its id, like `Instance.prices`.
        unit_price: The price that weighs 1; inf where relays are counted.
        redundant: Keep what survives a failure so.
        kept: Relays that must stay, besides the existing ones.
        base_choice: None where the bases are fixed.
        sensor_choice: None except within a sweep that chooses, which sets it from its aim.
        planned: In a revision, where the earlier plan has relays.

    """

    instance: Instance
    space: Space | None
    given: Candidates
    known_links: KnownLinks
    weights: Floats
    unit_price: float = 1.0
    sensor_range_m: float
    redundant: bool = False
    kept: Candidates | None = None
    base_choice: BaseChoice | None = None
    sensor_choice: SensorChoice | None = None
    planned: XY | None = None

    @classmethod
    def of(cls, instance: Instance, *, by_count: bool) -> "Task":
        """The task at the longest sensor range."""
        given = instance.usable_sites()
        task = cls(
            instance=instance,
            space=_space(instance),
            given=given,
            known_links=KnownLinks(instance, given),
            weights=instance.prices,
            sensor_range_m=instance.brief.ranges.sensor_m,
        )
        return task.weighed(by_count=by_count)

    def weighed(self, *, by_count: bool) -> "Task":
        """The same task with weights that follow the prices, or that count relays, with prices for ties."""
        on_offer = self.prices_on_offer
        paid = on_offer[on_offer > 0]
        unit_price = float(paid.min()) if len(paid) else 1.0

        def scaled(price: Floats) -> Floats:
            # Even a free site weighs a little, so that it is used only where it is needed.
            return np.minimum(price / unit_price, effort.WIDEST_PRICE_RATIO) + 1 / effort.WIDEST_PRICE_RATIO

        weights = scaled(self.instance.prices)
        if by_count:
            weights = 1 + effort.TIE_BREAK * weights / scaled(on_offer).max(initial=1.0)
            weights[BASE_IDS] = effort.BASE_TIE_BREAK
            unit_price = np.inf
        weights[self.instance.existing.id] = 0.0
        given = replace(self.given, cost=weights[self.given.id])
        return replace(self, weights=weights, unit_price=unit_price, given=given)

    def keeping(self, planned: XY) -> "Task":
        """The task in which relays at some positions weigh next to nothing, and are always on offer."""
        weights = self.weights + effort.CHANGE_WEIGHT
        weights[self.instance.existing.id] = 0.0
        task = replace(self, weights=weights, planned=planned)
        free = [] if self.space is None else [self.instance.free_relays(planned)]
        return replace(task, given=task.reweigh(self.given.join(*free).distinct()))

    def at(self, sensor_range_m: float, *, redundant: bool = False) -> "Task":
        """The task of serving the same sensors at another range."""
        return replace(self, sensor_range_m=sensor_range_m, redundant=redundant)

    def serving(self, which: Ints | Bools) -> "Task":
        """The task of serving only some of the sensors."""
        return replace(self, instance=self.instance.serving(which))

    @property
    def sensors(self) -> Nodes:
        """The sensors to serve."""
        return self.instance.sensors

    @property
    def limits(self) -> Limits:
        """What the network must keep to."""
        return self.instance.brief.limits

    @property
    def most_hops(self) -> int:
        """The hop limit, or a number that every connected relay meets."""
        return ANY if self.limits.max_hops is None else self.limits.max_hops

    @property
    def effort(self) -> effort.SearchEffort:
        """How much work to spend."""
        return effort.EFFORTS[self.instance.brief.effort.level]

    @property
    def prices_on_offer(self) -> Floats:
        """The prices of the places that a new relay may take."""
        given = self.instance.prices[self.given.id]
        return given if self.space is None else np.append(given, self.instance.free_price)

    @property
    def typical_weight(self) -> float:
        """What a typical relay weighs, or with no relays a base."""
        if self.most_hops == 0 or (self.space is None and not self.given.size):
            return float(self.weights[BASE_IDS].min())
        return float(np.median(self.given.cost) if self.given.size else self.weights[NONE])

    def weight_of(self, price: Floats) -> Floats:
        """What some sums of money weigh."""
        return price / self.unit_price

    def allows(self, plane_shortcut: Shortcut) -> bool:
        """Whether relays stand freely in the plane, under no rule that this shortcut does not know."""
        return isinstance(self.space, PlaneSpace) and plane_shortcut.supports(self.instance.features)

    def must_stay(self, relays: Candidates) -> Bools:
        """Which of some relays no search may drop."""
        is_existing = relays.kind == EXISTING
        return is_existing if self.kept is None else is_existing | relays.stand_at(self.kept.xy)

    def reweigh(self, relays: Candidates) -> Candidates:
        """The same relays at this task's weights."""
        cost = self.weights[relays.id]
        if self.planned is not None:
            cost[relays.is_new & relays.stand_at(self.planned)] = effort.PLANNED_WEIGHT
        return replace(relays, cost=cost)

    def free_relays(self, xy: XY) -> Candidates:
        """Those of some points of the space where a relay may stand."""
        return self.reweigh(self.instance.free_relays(xy))

    def heard_by(self, nodes: Nodes) -> Adjacency:
        """For each sensor, which of these relays hear it. A base among them does only if bases hear."""
        heard_by = self.instance.links.between(self.sensors, nodes, self.sensor_range_m)
        if isinstance(nodes, Candidates) and not self.instance.brief.bases.bases_hear and BASE in nodes.kind:
            return heard_by.where(nodes.kind[heard_by.to] != BASE)
        return heard_by

    def heard_by_bases(self, bases: Nodes | None = None) -> Bools:
        """Which sensors send straight to one of some bases, by default the instance's own."""
        if not self.instance.brief.bases.bases_hear:
            return np.zeros(self.sensors.size, bool)
        return self.heard_by(self.instance.bases if bases is None else bases).degree > 0

    def hears(self, plan: Candidates) -> Bools:
        """Which sensors a plan hears."""
        return (self.heard_by(plan).degree > 0) | self.heard_by_bases()

    def with_bases_of(self, plan: Candidates) -> tuple["Task", Candidates]:
        """The task with a plan's bases fixed among its own, and the plan's relays."""
        is_base = plan.kind == BASE
        instance = self.instance.with_bases(plan.take(is_base)) if is_base.any() else self.instance
        return replace(self, instance=instance, base_choice=None), plan.take(~is_base)


def _space(instance: Instance) -> Space | None:
    if not instance.allows_free_relays:
        return None
    if instance.brief.model == "plane" or instance.problem.streets is None:
        return PlaneSpace(instance)
    return StreetSpace(instance)
