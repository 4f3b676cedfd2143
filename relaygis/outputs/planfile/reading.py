"""Reading a saved plan back, with its layers as they are now."""

import dataclasses
import itertools
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio.errors
import pyproj.exceptions
import shapely

from relaygis.defaults import MAX_HEIGHT_M
from relaygis.errors import InputError
from relaygis.inputs.poles import back_on_their_poles
from relaygis.model import (
    XY,
    Bools,
    Bound,
    CombStreets,
    Floats,
    Heights,
    Ints,
    Limits,
    Placement,
    Points,
    Problem,
    Scope,
    Sensors,
    Shapes,
    Simulation,
    Sites,
    Status,
    Streets,
    Texts,
)
from relaygis.model.heights import OwnHeights
from relaygis.model.revision import Issue, Revision
from relaygis.options import Settings
from relaygis.outputs.atomic import PathLike
from relaygis.outputs.fields import SENSOR_FIELDS
from relaygis.outputs.heights import BUILDING_HEIGHT, NODE_LAYERS, OWN_HEIGHT
from relaygis.outputs.measured import measured_from
from relaygis.outputs.planfile import record
from relaygis.outputs.planfile.history import issue_from, revision_from
from relaygis.outputs.planfile.package import Package
from relaygis.outputs.planfile.routing import routing_from

EDITED = "The plan was edited after it was made"
"""How the note on an edited plan starts."""

_CODES = [code.value for code in Status]
_DAMAGE = (
    *(KeyError, TypeError, ValueError, AttributeError, zlib.error, pyproj.exceptions.ProjError),
    *(pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError),
)


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """What a plan file holds. The network is not among it: that follows from the positions.

    Attributes:
        edited: The layers that were changed after the plan was written. If there are any, the placement
            claims no more than is still proven, and there is no simulation. Each sensor's status is
            still the one that was written.
        unknown_status: What stands in each row of the sensors whose status is no known code.
        ticked: The ids of the relays whose field `installed` is set.

    """

    problem: Problem
    settings: Settings
    placement: Placement
    seconds: float
    simulation: Simulation | None
    edited: tuple[str, ...] = ()
    unknown_status: dict[int, str] = dataclasses.field(default_factory=dict)
    issue: Issue | None = None
    ticked: tuple[str, ...] = ()
    revision: Revision | None = None


def read_plan(path: PathLike) -> SavedPlan:
    """Read a plan file. Layers, fields and keys that this version does not know are ignored."""
    path = Path(path).expanduser()
    try:
        return _read(Package(path))
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is a damaged plan: {cause}.", "Use another copy, or plan again.") from error


def _read(package: Package) -> SavedPlan:
    sensors, bases = (_single_points(package.layer(name, "points")) for name in ("sensors", "bases"))
    bases = _positioned(bases)
    problem = _problem(package, sensors, bases)
    relays = _positioned(_single_points(package.layer("relays", "points")))
    placement = _placement(package, problem, relays, sensors, bases)
    settings = _settings(package)
    seconds = record.stored(package["result"], "seconds", float)
    written = _texts(sensors, "status")
    unknown = {int(row): written[row] for row in np.flatnonzero(~np.isin(written, ["", *_CODES]))}
    edited = tuple(package.edited)
    issue = issue_from(package, problem, placement)
    if "relays" in edited and problem.sites is not None:
        xy = back_on_their_poles(placement.relays, issue.relays, problem.sites.xy)
        heights = problem.heights and problem.heights.following("relays", placement.relays.xy, xy)
        problem = dataclasses.replace(problem, heights=heights)
        placement = dataclasses.replace(placement, relays=Points(xy, placement.relays.ids))
    if settings.tolerance:
        placement = dataclasses.replace(placement, issued=issue.relays)
    return SavedPlan(
        problem,
        settings,
        _after_edits(placement, edited) if edited else placement,
        seconds,
        None if edited else record.simulation_from(package["simulation"]),
        edited,
        unknown,
        issue=issue,
        ticked=_ticked(relays),
        revision=revision_from(package.get("revision")),
    )


def _ticked(relays: gpd.GeoDataFrame) -> tuple[str, ...]:
    return tuple(_texts(relays, "relay_id")[_flags(relays, "installed")])


def _settings(package: Package) -> Settings:
    try:
        settings = Settings.pick(package["settings"])
    except InputError as error:
        raise InputError(
            f"{package.path} has a setting that this version cannot use: {error.cause}",
            "Upgrade relaygis, or plan again.",
        ) from None
    if settings.relay_range is None:
        raise ValueError("it has no relay range")
    return settings


def _problem(package: Package, sensors: gpd.GeoDataFrame, bases: gpd.GeoDataFrame) -> Problem:
    saved, radios = package["problem"], package["radios"]
    base_ids = _distinct(_texts(bases, "base_id"), "B")
    existing = _positioned(_single_points(package.layer("existing", "points")))
    buildings = package.layer("buildings", "polygons")
    return Problem(
        crs=record.stored(saved, "crs", str),
        output_crs=record.stored(saved, "output_crs", str),
        sensors=_sensors(package, sensors),
        bases=Points(_xy(bases), base_ids),
        streets=_streets(package.layer("streets", "lines")),
        sites=_sites(package.layer("sites", "points"), package["settings"].get("relay_cost")),
        base_sites=_base_sites(package.layer("base_sites", "points")),
        existing=Points(_xy(existing), _distinct(_texts(existing, "relay_id"), "E", taken=base_ids)),
        buildings=_polygons(buildings),
        heights=_heights(package, buildings) if saved.get("has_heights") else None,
        avoid=_polygons(package.layer("avoid", "polygons")),
        measured_links=measured_from(package.layer("measured", "lines")),
        sensor_radio=record.radio_from(radios["sensor"]),
        relay_radio=record.radio_from(radios["relay"]),
        protocol=record.protocol_from(radios.get("protocol")),
        phases=tuple(map(record.phase_from, saved.get("phases", ()))),
        retired_ids=tuple(map(str, saved.get("retired_ids", ()))),
        files=tuple(record.stored(saved, "files", tuple[str, ...])),
        notes=tuple(record.stored(saved, "notes", tuple[str, ...])),
        layer_names=record.stored(saved, "layer_names", dict[str, str]) if "layer_names" in saved else {},
    )


def _placement(
    package: Package,
    problem: Problem,
    relays: gpd.GeoDataFrame,
    sensors: gpd.GeoDataFrame,
    bases: gpd.GeoDataFrame,
) -> Placement:
    result = package["result"]
    relay_ids = _distinct(_texts(relays, "relay_id"), "added", taken=problem.bases.ids)
    placed, status = _flags(bases, "placed"), _texts(sensors, "status")
    # A sensor that was added by hand is one that its author expects to be served.
    status[status == ""] = Status.SERVED.value
    # "Served" is a fault, but what it means is plain, and the sensor is checked as such.
    status = np.array([text.strip().lower() for text in status], object)
    status[~np.isin(status, _CODES)] = Status.CUT_OFF.value
    status[(status == Status.SERVED) & np.isnan(problem.sensors.xy[:, 0])] = Status.NO_POSITION.value
    routing = None
    if Limits.of(_settings(package)).has_capacity:
        node_ids = np.concatenate([relay_ids, problem.bases.ids])
        routing = routing_from(node_ids, _texts(relays, "parent_id"), _texts(sensors, "relay_id"))
    return Placement(
        relays=Points(_xy(relays), relay_ids),
        sensor_range_m=record.stored(result, "sensor_range_m", float),
        status=status,
        reason=_texts(sensors, "reason"),
        bound=record.known(Bound, result["bound"] | {"scope": Scope(result["bound"]["scope"])}),
        exposed=_flags(sensors, "exposed") if result["names_exposed"] else None,
        new_bases=Points(problem.bases.xy[placed], problem.bases.ids[placed]),
        routing=routing,
        comb=_comb(package.layer("comb", "lines")),
        pinned_by=_pinned_by(result, len(sensors), edited="sensors" in package.edited),
        interrupted=record.stored(result, "interrupted", bool),
        notes=tuple(record.stored(result, "notes", tuple[str, ...])),
    )


def _pinned_by(result: dict[str, Any], sensors: int, *, edited: bool) -> tuple[int, ...]:
    rows = tuple(record.stored(result, "pinned_by", tuple[int, ...]))
    if not edited and not all(0 <= row < sensors for row in rows):
        raise ValueError("its pinned_by names a sensor that it does not have")
    return rows


def _after_edits(placement: Placement, edited: tuple[str, ...]) -> Placement:
    """A lower bound is about the problem, so it outlives edits to the relays alone."""
    bound = placement.bound
    bound = dataclasses.replace(bound, optimal=False) if edited == ("relays",) else Bound(scope=bound.scope)
    note = f"{EDITED} (changed: {', '.join(sorted(edited))})."
    return dataclasses.replace(placement, bound=bound, pinned_by=(), notes=(note,))


def _sensors(package: Package, layer: gpd.GeoDataFrame) -> Sensors:
    first_names = package["problem"]["sensor_fields"]
    # An earlier release reserved fewer names, so in its plans some of today's may be the user's.
    ours = [name for name in SENSOR_FIELDS if name in layer and name not in first_names]
    own = pd.DataFrame(layer.drop(columns=[*ours, "geometry"], errors="ignore"))
    own = package.with_true_types("sensors", own).rename(columns=first_names)
    ids = _texts(layer, "sensor_id")
    nameless = ids == ""
    ids[nameless] = _distinct(ids[nameless], "added", taken=ids)
    fields = own.reset_index(drop=True) if len(own.columns) else None
    priority = layer["prio_used"].astype(float).fillna(1).to_numpy() if "prio_used" in ours else None
    return Sensors(
        _xy(layer), ids, fields=fields, given_priority=priority, phase=_earlier_phase(package, layer)
    )


def _earlier_phase(package: Package, sensors: gpd.GeoDataFrame) -> Ints | None:
    earlier = len(package["problem"].get("phases", ()))
    if not earlier or "plan_phase" not in sensors:
        return None
    phase = sensors["plan_phase"].astype(float).fillna(0).to_numpy(int)
    return np.where(phase <= earlier, phase, 0)


def _streets(layer: gpd.GeoDataFrame | None) -> Streets | None:
    if layer is None:
        return None
    lines, row = shapely.get_parts(layer.geometry.to_numpy(), return_index=True)
    real = shapely.length(lines) > 0
    others = None
    if "alt_names" in layer:
        others = np.fromiter(map(_names_in, _texts(layer, "alt_names")), object)[row[real]]
    return Streets(lines[real], _texts(layer, "name")[row[real]], others)


def _names_in(text: str) -> tuple[str, ...]:
    try:
        return tuple(map(str, json.loads(text or "[]")))
    except (ValueError, TypeError):  # typed in by hand
        return (text,)


def _comb(layer: gpd.GeoDataFrame | None) -> CombStreets | None:
    if layer is None:
        return None
    layer = _positioned(layer)
    layer = layer.iloc[np.argsort(_texts(layer, "role") != "handle", kind="stable")]
    lines = layer.geometry.to_numpy()
    single = shapely.get_num_geometries(lines) == 1
    return CombStreets(np.where(single, shapely.get_geometry(lines, 0), lines), _texts(layer, "name"))


def _sites(layer: gpd.GeoDataFrame | None, relay_cost: float | None) -> Sites | None:
    if layer is None:
        return None
    layer = _positioned(_single_points(layer))
    cost = layer["cost"].astype(float).fillna(1).to_numpy()
    if "own_cost" not in layer:
        return Sites(_xy(layer), _texts(layer, "site_id"), cost=cost)
    # A cost that was typed in afterwards is the site's own.
    costed = layer["cost"].notna().to_numpy() & (_flags(layer, "own_cost") | (cost != (relay_cost or 1)))
    sites = Sites(_xy(layer), _texts(layer, "site_id"), cost=np.where(costed, cost, 1.0))
    return sites if (sites.has_cost == costed).all() else dataclasses.replace(sites, costed=costed)


def _base_sites(layer: gpd.GeoDataFrame | None) -> Points | None:
    if layer is None:
        return None
    layer = _positioned(_single_points(layer))
    return Points(_xy(layer), _texts(layer, "site_id"))


def _polygons(layer: gpd.GeoDataFrame | None) -> Shapes | None:
    return None if layer is None else _polygons_and_rows(layer)[0]


def _polygons_and_rows(layer: gpd.GeoDataFrame) -> tuple[Shapes, Ints]:
    """The valid single polygons, and the row of each among those that have a position."""
    shapes = _positioned(layer).geometry.to_numpy().copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    parts, rows = shapely.get_parts(shapes, return_index=True)
    real = ~shapely.is_empty(parts)
    return parts[real], rows[real]


def _heights(package: Package, buildings: gpd.GeoDataFrame | None) -> Heights:
    own = {}
    for name in NODE_LAYERS:
        layer = _single_points(package.layer(name, "points"))
        if len((found := OwnHeights.of(_xy(layer), _height_m(layer, OWN_HEIGHT))).xy):
            own[name] = found
    buildings_m = np.empty(0)
    if buildings is not None:
        buildings_m = _height_m(_positioned(buildings), BUILDING_HEIGHT)[_polygons_and_rows(buildings)[1]]
    has_roofs = np.isfinite(buildings_m).any()
    return Heights(terrain=package.terrain(), buildings_m=buildings_m if has_roofs else None, own=own)


def _height_m(layer: pd.DataFrame, field: str) -> Floats:
    if field not in layer:
        return np.full(len(layer), np.nan)
    height_m = layer[field].astype(float).to_numpy()
    if (wrong := (height_m < 0) | (height_m > MAX_HEIGHT_M)).any():
        raise InputError(
            f"The plan has the {field} {height_m[wrong][0]:g}, which is no height above the ground.",
            f"Write one from 0 to {MAX_HEIGHT_M:,.0f} m there, or leave it blank.",
        )
    return height_m


def _single_points(layer: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
    """One row for each point, and for each row that has no geometry."""
    if layer is None:
        return gpd.GeoDataFrame(geometry=[])
    shapes = layer.geometry.to_numpy()
    counts = shapely.get_num_geometries(shapes).clip(min=1)
    row = np.repeat(np.arange(len(layer)), counts)
    part = np.arange(len(row)) - (counts.cumsum() - counts)[row]
    return layer.iloc[row].set_geometry(shapely.get_geometry(shapes[row], part))


def _positioned(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return layer[np.isfinite(shapely.bounds(layer.geometry.to_numpy())).all(axis=1)]


def _xy(layer: gpd.GeoDataFrame) -> XY:
    xy = shapely.bounds(layer.geometry.to_numpy())[:, :2].copy()
    xy[~np.isfinite(xy).all(axis=1)] = np.nan
    return xy


def _texts(layer: pd.DataFrame, field: str) -> Texts:
    if field not in layer:
        return np.full(len(layer), "", object)
    column = layer[field].convert_dtypes() if layer[field].dtype.kind == "f" else layer[field]
    return np.array([str(value) for value in column.astype(object).where(column.notna(), "")], object)


def _flags(layer: pd.DataFrame, field: str) -> Bools:
    return np.isin(_texts(layer, field), ["True", "1"])


def _distinct(ids: Texts, prefix: str, taken: Iterable[str] = ()) -> Texts:
    """The first holder of an id keeps it. A copy, or a feature without one, gets a new id."""
    seen = set(taken)
    used = seen | set(ids)
    fresh = (name for number in itertools.count(1) if (name := f"{prefix}{number}") not in used)
    ids = ids.copy()
    for index, name in enumerate(ids):
        if not name.strip() or name in seen:
            ids[index] = next(fresh)
        seen.add(name)
    return ids
