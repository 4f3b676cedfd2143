"""What every picture of a plan needs to know: its links, its extent, and where on Earth it lies."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PureWindowsPath

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from relaygis.model import NONE, XY, Bools, Floats, Ints, Plan, Shapes, Status, Tier
from relaygis.model.heights import Terrain
from relaygis.outputs.coverage import coverage
from relaygis.outputs.side_views import SideViews
from relaygis.outputs.summary import why_unserved
from relaygis.outputs.words import amount, count, metres, money, some
from relaygis.verifier.sight import LinkCheck

_LEAST_EXTENT_M = 60.0
_LEAST_FOR_TRUNK = 30
_NEIGHBOURS = 2
_FEW_OFF_COMB = 50
_OSM_FIELDS = ("osm_id", "osmid", "@id")
_SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix")


@dataclass(frozen=True, eq=False)
class MapData:
    """A plan, and what is worked out from it once for all its pages. Positions are in the working CRS."""

    plan: Plan
    shaded: bool = field(default=True, kw_only=True)

    @cached_property
    def coverage(self) -> Shapes:
        """Where each relay can hear a sensor."""
        return coverage(self.plan)

    @property
    def by_street(self) -> bool:
        """Whether the street space decides what is in sight. If not, coverage spreads beyond it."""
        return self.plan.settings.model != "plane" and self.plan.problem.buildings is None

    @cached_property
    def connected(self) -> Bools:
        """Which relays reach a base."""
        return np.asarray(self.plan.topology.base != NONE)

    @cached_property
    def heard(self) -> Bools:
        """Which sensors are served by some relay. In an edited plan, one that should be may not be."""
        return np.asarray(self.plan.placement.served & self.plan.topology.heard)

    @cached_property
    def unheard(self) -> Bools:
        """Which sensors have a position but no service."""
        return np.asarray(~self.heard & np.isfinite(self.plan.problem.sensors.xy).all(axis=1))

    @cached_property
    def off_comb(self) -> Bools:
        """Where a comb is one part of a town, the many sensors of the other parts. They are only context."""
        off = self.unheard & (self.plan.placement.status == Status.OFF_COMB)
        return np.asarray(off & (off.sum() > _FEW_OFF_COMB))

    @cached_property
    def not_chosen(self) -> Bools:
        """The sensors that could be served, and were left out on purpose. They are no cause for alarm."""
        return np.asarray(self.unheard & (self.plan.placement.status == Status.NOT_CHOSEN))

    @cached_property
    def exposed(self) -> Bools:
        """Which sensors one failure cuts off, in a plan that was meant to survive one."""
        at_risk = self.heard & (self.plan.topology.sensor_lifeline != NONE)
        return np.asarray(at_risk & self.plan.settings.survive_failure)

    @cached_property
    def uplinks(self) -> Shapes:
        """The line from each connected relay to its parent or its base."""
        relays = np.flatnonzero(self.connected)
        return _segments(self._backbone[relays], self._backbone[self._above[relays]])

    @cached_property
    def standby_links(self) -> Shapes:
        """In a plan that survives a failure, the links that are not in use but can take over."""
        plan, xy, above = self.plan, self._backbone, self._above
        if not plan.settings.survive_failure:
            return np.empty(0, object)
        sight = LinkCheck(plan.problem, plan.settings, plan.placement.comb)
        nodes = sight.nodes(
            xy, tier=np.repeat([Tier.RELAY, Tier.BASE], [len(self.connected), len(plan.problem.bases)])
        )
        pairs = sight.links(nodes, nodes, plan.settings.relay_range_m)
        once = (pairs.first < pairs.second) & (pairs.first < len(self.connected))
        first, second = pairs.first[once], pairs.second[once]
        idle = (above[first] != second) & (above[second] != first)
        return _segments(xy[first[idle]], xy[second[idle]])

    @cached_property
    def side_views(self) -> SideViews | None:
        """The profiles of the links, in a plan with hills or roofs."""
        heights = self.plan.problem.heights
        return SideViews(self.plan) if heights is not None and heights.has_relief else None

    @property
    def hills(self) -> Terrain | None:
        """The terrain, if there is any to shade."""
        heights = self.plan.problem.heights
        return heights.terrain if self.shaded and heights and not heights.ground.is_level else None

    @cached_property
    def _backbone(self) -> XY:
        """The relays, and then the bases."""
        return np.concatenate([self.plan.placement.relays.xy, self.plan.problem.bases.xy])

    @cached_property
    def _above(self) -> Ints:
        """For each node of the backbone, the node that it sends to, or NONE."""
        return np.append(self.plan.topology.uplink, np.full(len(self.plan.problem.bases), NONE))

    @cached_property
    def sensor_links(self) -> Shapes:
        """The line from each served sensor to its relay or base."""
        relays = self._backbone[self.plan.topology.sends_to[self.heard]]
        return _segments(self.plan.problem.sensors.xy[self.heard], relays)

    @cached_property
    def spacing_m(self) -> float:
        """How far apart neighbouring relays typically are, which decides how large symbols can be."""
        relays, longest_m = self.plan.hearers.xy, self.plan.settings.relay_range_m
        if len(relays) < _NEIGHBOURS + 1:
            return longest_m
        gaps_m = KDTree(relays).query(relays, _NEIGHBOURS + 1)[0][:, 1:]
        return float(np.clip(1.25 * np.median(gaps_m), 1.0, longest_m))

    @cached_property
    def trunk_load(self) -> int | None:
        """The round load from which a link is drawn as a trunk; None in a plan too small to have one."""
        heaviest = int(self.plan.topology.load.max(initial=0))
        if min(heaviest, len(self.plan.placement.relays)) < _LEAST_FOR_TRUNK:
            return None
        return int(round_down(heaviest / 5 if heaviest < 1000 else heaviest / 10))

    @cached_property
    def network(self) -> XY:
        """Every node that is part of the network."""
        return np.concatenate([self._backbone, self.plan.problem.sensors.xy[self.heard]])

    @cached_property
    def extent(self) -> XY:
        """The low and high corners of what is worth showing.

        That is the network, the sensors that were not chosen, and the other unserved ones near these.
        One that was mistyped into the next county would shrink all the rest to a dot.
        """
        sensors = self.plan.problem.sensors.xy[self.unheard]
        passed_over = self.plan.problem.sensors.xy[self.not_chosen]
        core = np.concatenate([self.network, passed_over if self.heard.any() else sensors])
        low, high = core.min(axis=0), core.max(axis=0)
        size_m = max((high - low).max(), 3 * self.plan.settings.relay_range_m)
        near_m = 0.0 if self.off_comb.any() else size_m
        near = np.maximum(low - sensors, sensors - high).max(axis=1) <= near_m
        shown = np.concatenate([core, sensors[near]])
        low, high = shown.min(axis=0), shown.max(axis=0)
        reach_m = (
            self.plan.settings.street_width / 2 if self.by_street else self.plan.placement.sensor_range_m
        )
        margin = np.maximum(0.025 * (high - low).max() + reach_m, (_LEAST_EXTENT_M - (high - low)) / 2)
        return np.array([low - margin, high + margin])

    @cached_property
    def compass(self) -> Floats:
        """The unit vectors of true east and true north at the middle of the plan, as rows."""
        centre = self.extent.mean(axis=0)
        steps = self.lonlat(centre[None])[0] + np.array([[1e-4, 0], [0, 1e-4]])
        moved = (
            np.column_stack(self._to_lonlat.transform(steps[:, 0], steps[:, 1], direction="INVERSE")) - centre
        )
        return np.asarray(moved / np.linalg.norm(moved, axis=1, keepdims=True))

    def lonlat(self, xy: XY) -> Floats:
        """Positions as WGS 84 longitude and latitude."""
        return np.column_stack(self._to_lonlat.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))

    @cached_property
    def _to_lonlat(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(self.plan.problem.crs, "EPSG:4326", always_xy=True)

    @cached_property
    def crs_name(self) -> str:
        """The working CRS in words, with its code where it has one."""
        crs = pyproj.CRS(self.plan.problem.crs)
        code = crs.to_authority(min_confidence=90)
        name = crs.name if crs.name != "unknown" else "A custom projection"
        return f"{name} ({':'.join(code)})" if code else name

    @cached_property
    def headline(self) -> str:
        """The plan in one line."""
        figures = self.plan.summary()
        whom = f"{int(self.heard.sum()):,} of {count(len(self.heard), 'sensor')}"
        bases = count(figures["bases"], "base")
        if self.plan.is_star:
            return f"{bases} {'hears' if figures['bases'] == 1 else 'hear'} {whom}"
        return f"{count(figures['relays'], 'relay')} and {bases} serve {whom}"

    @cached_property
    def settings(self) -> list[tuple[str, str]]:
        """The settings that shaped the plan, as a reader would name them."""
        settings, problem = self.plan.settings, self.plan.problem
        terrain = problem.heights and problem.heights.terrain
        has_roofs = problem.heights is not None and problem.heights.buildings_m is not None
        rows = {
            "Model": settings.model,
            "Relay range": None if settings.max_hops == 0 else f"{amount(settings.relay_range_m)} m",
            "Sensor range": (
                f"{amount(settings.sensor_range)} m"
                if settings.sensor_range
                else metres(self.plan.placement.sensor_range_m)
            ),
            "Relay limit": None if settings.max_relays is None else f"{settings.max_relays:,}",
            "Budget": None if settings.budget is None else money(settings.budget, settings.currency),
            "To serve": settings.serve,
            "Bases": "chosen by the search" if settings.choose_bases else None,
            "Bases hear sensors": "yes" if settings.bases_hear else None,
            "Street width": f"{amount(settings.street_width)} m" if self.by_street else None,
            "Sight": None if problem.buildings is None else f"between {'and over ' * has_roofs}buildings",
            "Terrain": terrain and f"cells of {amount(terrain.cell_m, 1)} m",
            "Given sites": None if problem.sites is None else f"{len(problem.sites):,}",
            "Hop limit": f"{settings.max_hops:,}" if settings.max_hops else None,
            "Sensors per relay": settings.max_sensors_per_relay and f"{settings.max_sensors_per_relay:,}",
            "Nodes per base": settings.max_nodes_per_base and f"{settings.max_nodes_per_base:,}",
            "Protocol": problem.protocol and problem.protocol.name,
            "Survive a failure": "yes" if settings.survive_failure else None,
            "Sensor radio": problem.sensor_radio and problem.sensor_radio.name,
            "Relay radio": problem.relay_radio and problem.relay_radio.name,
        }
        return [(name, str(value)) for name, value in rows.items() if value is not None]

    def reason(self, sensor: int) -> str:
        """Why a sensor is not served."""
        placement = self.plan.placement
        if placement.status[sensor] == Status.SERVED:
            return "No connected relay is in sight and range."
        return str(
            placement.reason[sensor] or f"A sensor {why_unserved(self.plan, placement.status[sensor])}."
        )

    def credit(self, given: str | None) -> str:
        """The data credit: the user's own words, or else the inputs by the names that the user knows."""
        if given is not None:
            return given
        files = [name for name in self.file_names if not name.lower().endswith(".toml")]
        layers = [self.plan.problem.layer_names.get(name, name) for name in files]
        sources = some(layers) if layers else "the planner's own layers"
        fields = self.plan.problem.sensors.fields
        from_osm = fields is not None and any(str(name).lower() in _OSM_FIELDS for name in fields.columns)
        return f"Data: {sources}" + (" (© OpenStreetMap contributors)" if from_osm else "")

    @cached_property
    def file_names(self) -> list[str]:
        """The input files, without their folders and without the side files of a shapefile."""
        # A plan may have been made on another system, and Windows paths split at either slash.
        paths = [PureWindowsPath(file) for file in self.plan.problem.files]
        return list(dict.fromkeys(path.name for path in paths if path.suffix.lower() not in _SIDE_FILES))


def round_down(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is at most `value`.

    >>> round_down(437), round_down(1000)
    (200.0, 1000.0)
    """
    power = 10.0 ** np.floor(np.log10(value))
    return float(max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9)))


def _segments(starts: XY, ends: XY) -> Shapes:
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), object)
