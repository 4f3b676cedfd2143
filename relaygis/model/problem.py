"""What is to be planned: the inputs, cleaned and in ground metres."""

from __future__ import annotations

import itertools
from collections.abc import Container
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from relaygis.model.arrays import XY, Bools, Floats, Ints, Shapes, Texts
from relaygis.model.heights import Heights
from relaygis.model.measurements import MeasuredLinks
from relaygis.model.phases import Phase
from relaygis.model.radio import Protocol, Radio

if TYPE_CHECKING:
    from pandas import DataFrame

TIE_M = 1e-6
"""A link this much longer than its range still holds."""

SPACING_M = 5.0
"""In a plan that survives a failure, a freely placed relay stands at least this far from any other."""


@dataclass(frozen=True, eq=False)
class Points:
    """Named positions. Ids are text, so that leading zeros survive."""

    xy: XY = field(default_factory=lambda: np.empty((0, 2)))
    ids: Texts = field(default_factory=lambda: np.empty(0, object))

    def __len__(self) -> int:
        return len(self.xy)

    def pick(self, which: Ints | Bools) -> Points:
        """The points that an index or a mask selects, without the columns of a subclass."""
        return Points(self.xy[which], self.ids[which])

    def join(self, other: Points) -> Points:
        """These points, and then the others."""
        return Points(np.concatenate([self.xy, other.xy]), np.concatenate([self.ids, other.ids]))


def fresh_ids(prefix: str, count: int, taken: Container[str]) -> Texts:
    """Ids that count up from 1, passing over those that are taken.

    >>> fresh_ids("R", 2, {"R2"}).tolist()
    ['R1', 'R3']
    """
    names = (f"{prefix}{number}" for number in itertools.count(1))
    return np.array(list(itertools.islice((name for name in names if name not in taken), count)), object)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sensors(Points):
    """Sensors, with the user's own columns. A sensor with no position has NaN coordinates.

    Attributes:
        phase: The number of the earlier phase that bought each, or 0.

    """

    fields: DataFrame | None = None
    given_priority: Floats | None = None
    phase: Ints | None = None

    @property
    def bought(self) -> Bools:
        """Which were paid for by an earlier phase."""
        return np.zeros(len(self), bool) if self.phase is None else self.phase > 0

    @property
    def priority(self) -> Floats:
        """What serving each is worth: its given priority, or else 1."""
        return np.ones(len(self)) if self.given_priority is None else self.given_priority


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(Points):
    """The places where relays may stand, with the cost of a relay on each.

    Attributes:
        cost: 1 where a site has no cost of its own. `Prices` has what is paid.
        costed: Which have a cost of their own. By default all do, unless every cost is 1.

    """

    cost: Floats
    costed: Bools | None = None

    @property
    def has_cost(self) -> Bools:
        """Which sites have a cost of their own."""
        return np.full(len(self), (self.cost != 1).any()) if self.costed is None else self.costed


@dataclass(frozen=True, eq=False)
class Streets:
    """Centerlines as single LineStrings of some length, with their names ("" where there is none).

    Each entry of `other_names` is a tuple of what the layer's other name fields call that line.
    """

    lines: Shapes
    names: Texts
    other_names: Texts | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """The inputs of a plan.

    Attributes:
        crs: The working CRS, which every array is in, as WKT. Its unit is the metre.
        output_crs: The CRS that layers are written in, as WKT.
        bases: May be empty while the bases are still to be placed. Their ids are unique.
        base_sites: The only places where a new base may stand.
        existing: Relays already installed. Their ids are unique, and differ from the bases'.
        buildings: Valid single Polygons; so is `avoid`.
        heights: None where no option speaks of heights, and sight is judged on the map alone.
        phases: The earlier plans whose relays and bases are among the existing and given ones.
        retired_ids: The ids that a revision has removed. None is given out again.
        files: The input files, which no output may replace.
        notes: Warnings from reading, each a whole sentence.
        layer_names: By a file's name, the layer that it was a temporary copy of. The QGIS plugin gives these.

    """

    crs: str
    output_crs: str
    sensors: Sensors
    bases: Points
    streets: Streets | None = None
    sites: Sites | None = None
    base_sites: Points | None = None
    existing: Points = field(default_factory=Points)
    buildings: Shapes | None = None
    avoid: Shapes | None = None
    heights: Heights | None = None
    measured_links: MeasuredLinks | None = None
    sensor_radio: Radio | None = None
    relay_radio: Radio | None = None
    protocol: Protocol | None = None
    phases: tuple[Phase, ...] = ()
    retired_ids: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    layer_names: dict[str, str] = field(default_factory=dict)

    @property
    def has_spread(self) -> bool:
        """Whether it is known of either radio how far real links stray from the model."""
        return any(radio and radio.spread_db is not None for radio in (self.sensor_radio, self.relay_radio))
