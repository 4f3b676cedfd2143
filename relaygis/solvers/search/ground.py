"""A problem as the search sees it: nodes with eyes, and the places where relays may stand."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from relaygis.model import XY, Problem
from relaygis.options import Settings
from relaygis.solvers.search.plane import PlaneSpace
from relaygis.solvers.search.spaces import Space, StreetSpace
from relaygis.solvers.search.spots import EXISTING, FREE, GIVEN, Spots
from relaygis.streets.links import Nodes
from relaygis.streets.sight import Sight, sight_for

_TIE_BREAK = 1e-4
_PINCH = 1e-7  # so that even a free pole is used only where it is needed


@dataclass(frozen=True, eq=False)
class Ground:
    """What stays the same while the search runs.

    Attributes:
        space: Where free relays may stand; None when only the given sites may be used.
        free_cost: The cost of a free relay.
        dearest: The highest price of a relay. Costs here are fractions of it.

    """

    settings: Settings
    sight: Sight
    bases: Nodes
    existing: Spots
    given: Spots
    space: Space | None
    free_cost: float
    dearest: float
    avoid: shapely.STRtree | None

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> Self:
        """Lay out a problem. Without a sensor range the goal is a count, and costs only break ties."""
        sight = sight_for(problem, settings)
        avoid = None if problem.avoid is None else shapely.STRtree(problem.avoid)
        xy, cost = (
            (np.empty((0, 2)), np.empty(0))
            if problem.sites is None
            else (problem.sites.xy, problem.sites.cost)
        )
        cost = np.append(cost, (settings.new_site_cost or 1.0) if problem.sites is not None else 1.0)
        dearest = float(cost.max()) or 1.0
        cost = cost / dearest
        cost = cost + _PINCH if settings.sensor_range else 1 + _TIE_BREAK * (cost - 1)
        cheapest_first = np.argsort(cost[:-1], kind="stable")
        existing = _spots(problem.existing.xy, sight.eyes(problem.existing.xy), 0.0, EXISTING)
        given = _spots(xy, sight.eyes(xy), cost[:-1], GIVEN).take(cheapest_first)
        given = existing.join(_allowed(given, avoid)).distinct()
        space: Space | None
        if problem.sites is not None and settings.new_site_cost is None:
            space = None
        elif settings.model == "plane" or problem.streets is None:
            space = PlaneSpace(problem, settings)
        else:
            space = StreetSpace(problem.streets.lines, sight, settings)
        bases = Nodes(problem.bases.xy, sight.eyes(problem.bases.xy))
        return cls(
            settings,
            sight,
            bases,
            existing,
            given.take(given.kind == GIVEN),
            space,
            float(cost[-1]),
            dearest,
            avoid,
        )

    @property
    def range_m(self) -> float:
        """The relay range."""
        return self.settings.relay_range_m

    @property
    def is_open(self) -> bool:
        """Whether a relay may move anywhere, with nothing to mind but its ranges."""
        return isinstance(self.space, PlaneSpace) and self.space.is_open and not self.settings.survive_failure

    def price(self, relays: Spots) -> float:
        """What a plan costs, in the user's own units."""
        cost = relays.cost[relays.kind != EXISTING]
        return self.dearest * float(
            (cost - _PINCH if self.settings.sensor_range else 1 + (cost - 1) / _TIE_BREAK).sum()
        )

    def free(self, xy: XY) -> Spots:
        """Those of these points of the space where a relay may stand."""
        eyes = self.sight.eyes(xy, on_street=self.settings.model != "plane")
        return _allowed(_spots(xy, eyes, self.free_cost, FREE), self.avoid)


def _spots(xy: XY, eye: XY, cost: float | np.ndarray, kind: int) -> Spots:
    return Spots(xy, eye, np.full(len(xy), cost, float), np.full(len(xy), kind, np.int8))


def _allowed(spots: Spots, avoid: shapely.STRtree | None) -> Spots:
    allowed = np.isfinite(spots.eye[:, 0])
    if avoid is not None:
        allowed[avoid.query(shapely.points(spots.xy), predicate="dwithin", distance=1e-4)[0]] = False
    return spots.take(allowed)
