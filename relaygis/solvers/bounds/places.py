"""The places that stand for every relay that a plan may have, and the relaxed network on them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from relaygis.model import XY, Bools, Floats, Problem
from relaygis.options import Settings
from relaygis.solvers.bounds.graph import Graph, Places, in_blocks, linked_to, make_graph
from relaygis.solvers.bounds.sets import WORD, Sets
from relaygis.streets.links import Nodes
from relaygis.streets.network import Network
from relaygis.streets.sight import Sight, sight_for

_MARGIN_M = 0.025  # a relay may stand 1 cm off its centerline, and a stroke may jump 1.5 cm at a vertex
_BLOCK_M = 10.0


class _Stretches(Network):
    def middles(self, spacing_m: float) -> XY:
        """Points at even steps, such that all of each stroke is within half a step of one."""
        length = np.bincount(self._stroke, self._length)
        count = np.ceil(length / spacing_m).astype(np.int64)
        stroke = np.repeat(np.arange(len(count)), count)
        nth = np.arange(len(stroke)) - (np.cumsum(count) - (count + 1) / 2)[stroke]
        chainage = (np.cumsum(length) - length / 2)[stroke] + nth * spacing_m
        segment = np.searchsorted(self._chainage, chainage, side="right") - 1
        first = np.searchsorted(self._stroke, np.arange(len(count) + 1))
        segment = segment.clip(first[stroke], first[stroke + 1] - 1)
        return self._at(segment, chainage - self._chainage[segment])


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A network in which every valid plan has an image that costs no more."""

    places: Places
    graph: Graph
    sight: Sight

    def heard(self, sensors: Nodes, range_m: float) -> Sets:
        """For each sensor, the places that hear it."""
        return Sets.of(*linked_to(self.sight, sensors, self.places, range_m), sensors.size)

    def port_costs(self, cost: Floats) -> Floats:
        """The cost of each port, which is that of its place."""
        padded = np.ones(len(self.graph.ports) // self.graph.sectors * WORD)
        padded[: len(cost)] = cost
        return np.repeat(padded.reshape(-1, WORD), self.graph.sectors, axis=0).ravel()


class Ground:
    """Where the relays of a problem may stand."""

    def __init__(self, problem: Problem, settings: Settings, served: Bools) -> None:
        self.problem, self.settings = problem, settings
        self.anywhere = problem.sites is None or settings.new_site_cost is not None
        self.open = self.anywhere and settings.model == "plane"
        self.new_cost = (settings.new_site_cost or 1.0) if problem.sites is not None else 1.0
        self._sensors = problem.sensors.xy[served]

    @cached_property
    def sensors(self) -> Nodes:
        """The served sensors."""
        return self._nodes(self._sensors)

    @property
    def costs(self) -> Floats:
        """What a new relay may cost."""
        given = self.fixed.cost[len(self.problem.existing) :]
        return np.append(given, self.new_cost) if self.anywhere else given

    def steps_within(self, places: float, most: float) -> float:
        """The most steps to a relay range that give no more than about so many places."""
        range_m = self.settings.relay_range_m
        if not self.open:
            return min(most, places * range_m / self._stretches.length_m) if self.anywhere else most
        area, rim = 1.155 * self._hull.area / range_m**2, 0.6 * self._hull.length / range_m
        return min(most, 2 * places / (rim + math.sqrt(rim**2 + 4 * area * places) + 1e-9))

    def relax(self, steps: float, sectors: int, halted: Callable[[], bool]) -> Relaxation | None:
        """The network with about so many places to a relay range; None once halted."""
        range_m = self.settings.relay_range_m
        # A whole number of steps is just over the range, so a straight chain gains little from the pads.
        spacing_m = (range_m + 2 * _MARGIN_M) / (math.ceil(steps) - 0.1 if steps >= 1 else steps)
        places, sight, block_m = self.fixed, self._sight, _BLOCK_M
        if self.open:
            places, block_m = places.join(self._lattice(spacing_m)), 4 * spacing_m
        elif self.anywhere:
            xy, pad_m = self._stretches.middles(spacing_m), spacing_m / 2 + _MARGIN_M
            places = places.join(Places(xy, xy, np.full(len(xy), pad_m), np.full(len(xy), self.new_cost)))
            sight = sight_for(self.problem, self.settings, slack_m=pad_m)
            block_m = max(_BLOCK_M, 3 * spacing_m)
        if halted() or not len(places.xy):
            return None
        places, blocks = in_blocks(places, block_m)
        wide = sight
        if self.anywhere and not self.open:
            wide = sight_for(self.problem, self.settings, slack_m=float(blocks.spread_m.max()))
        rooted = np.zeros(len(places.xy), bool)
        rooted[linked_to(sight, self._nodes(self.problem.bases.xy), places, range_m)[1]] = True
        graph = make_graph(places, blocks, (sight.scene, wide.scene), rooted, range_m, sectors, halted)
        return None if graph is None else Relaxation(places, graph, sight)

    @cached_property
    def _sight(self) -> Sight:
        """A relay in the open may stand indoors and look out from far away, so buildings prove nothing there."""
        return Sight(None, 0.0) if self.open else sight_for(self.problem, self.settings)

    def _nodes(self, xy: XY) -> Nodes:
        return Nodes(xy, self._sight.eyes(xy))

    @cached_property
    def fixed(self) -> Places:
        """The existing relays, and then the given sites."""
        xy, cost, sites = self.problem.existing.xy, np.zeros(len(self.problem.existing)), self.problem.sites
        if sites is not None:
            xy, cost = np.concatenate([xy, sites.xy]), np.append(cost, sites.cost)
        return Places(*self._nodes(xy), np.zeros(len(xy)), cost)

    @cached_property
    def _stretches(self) -> _Stretches:
        assert self.problem.streets is not None, "only the plane model goes without streets"
        return _Stretches(self.problem.streets.lines)

    @cached_property
    def _hull(self) -> shapely.Geometry:
        """Moving every free relay to its nearest point of this hull lengthens no link."""
        xy = np.concatenate([self._sensors, self.problem.bases.xy, self.fixed.xy])
        return shapely.convex_hull(shapely.multipoints(xy))

    def _lattice(self, spacing_m: float) -> Places:
        """Triangular, with one row along the middle of the hull. That row will do for a thin hull."""
        corners = shapely.get_coordinates(self._hull)
        along = np.linalg.eigh(np.cov(corners.T, bias=True))[1][:, 1]
        frame = np.array([along, [-along[1], along[0]]])
        flat = (corners - corners[0]) @ frame.T
        middle, half = (flat.max(axis=0) + flat.min(axis=0)) / 2, np.ptp(flat, axis=0) / 2
        pad_m = min(spacing_m / math.sqrt(3), math.hypot(spacing_m / 2, half[1])) + _MARGIN_M
        rise_m = spacing_m * math.sqrt(3) / 2
        rows = math.ceil(half[1] / rise_m) + 1 if half[1] > rise_m / 3 else 0
        columns = math.ceil(half[0] / spacing_m) + 1
        row, column = np.mgrid[-rows : rows + 1, -columns : columns + 1].reshape(2, -1)
        xy = (
            corners[0]
            + (middle + np.column_stack([(column + row % 2 / 2) * spacing_m, row * rise_m])) @ frame
        )
        xy = xy[shapely.intersects_xy(self._hull.buffer(1.01 * pad_m), xy)]
        return Places(xy, xy, np.full(len(xy), pad_m), np.full(len(xy), self.new_cost))
