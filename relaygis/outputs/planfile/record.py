"""The part of a plan that is not a layer, as JSON values."""

import dataclasses
import hashlib
import json
import re
import types
import typing
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import shapely

from relaygis import __version__
from relaygis.model import Plan, Radio, Simulation
from relaygis.model.phases import BillLine, Phase
from relaygis.model.radio import Protocol
from relaygis.outputs.bill import bill_of_materials
from relaygis.outputs.fields import own_fields
from relaygis.outputs.heights import BUILDING_HEIGHT, OWN_HEIGHT
from relaygis.outputs.planfile.formats import format_of

TABLE = "relaygis_plan"
VERTICES = "vertices:"
DERIVED_LAYERS = ("links", "coverage", "simulation", "gaps", "changes")
"""These follow from the other layers, and are never read."""

_DECISIVE_FIELD = {"sensors": "status", "sites": "cost", "buildings": BUILDING_HEIGHT, "measured": "works"}
_PER_SENSOR = {"sent": np.int64, "received": np.int64, "delay_s": np.float64}

T = TypeVar("T")


def describe(plan: Plan, layers: Mapping[str, gpd.GeoDataFrame]) -> dict[str, Any]:
    """The record of a plan whose layers are written as given."""
    problem, placement = plan.problem, plan.placement
    problem_notes, notes = (_without_folders(part.notes, problem.files) for part in (problem, placement))
    own, names = own_fields(problem.sensors)
    record = {
        "format": format_of(plan),
        "relaygis": __version__,
        "settings": plan.settings,
        "summary": plan.summary() | {"notes": problem_notes + notes},
        "bill": _bill(plan),
        "problem": {
            "crs": problem.crs,
            "output_crs": problem.output_crs,
            "files": [PureWindowsPath(file).name for file in problem.files],  # which knows both separators
            "layer_names": problem.layer_names,
            "notes": problem_notes,
            "phases": problem.phases,
            "retired_ids": problem.retired_ids,
            "has_heights": problem.heights is not None,
            "sensor_fields": dict(zip(names, map(str, own.columns), strict=True)),
        },
        "result": {
            "sensor_range_m": placement.sensor_range_m,
            "bound": placement.bound,
            "names_exposed": placement.exposed is not None,
            "pinned_by": placement.pinned_by,
            "interrupted": placement.interrupted,
            "notes": notes,
            "seconds": plan.seconds,
        },
        "radios": {
            "sensor": problem.sensor_radio,
            "relay": problem.relay_radio,
            "protocol": problem.protocol,
        },
        "simulation": plan.simulation,
        "issue": plan.as_issued,
        "revision": plan.revision,
        "layers": {name: digest(name, layer) for name, layer in layers.items() if name not in DERIVED_LAYERS},
    }
    return {key: _plain(value) for key, value in record.items()}


def _bill(plan: Plan) -> dict[str, Any]:
    """What this phase orders, for programs such as the QGIS plugin. It is never read back."""
    bill = bill_of_materials(plan)
    return {
        **dataclasses.asdict(bill.order),
        "total": bill.order.total,
        "currency": bill.currency,
        "notes": bill.notes,
    }


def digest(name: str, layer: gpd.GeoDataFrame) -> str:
    """A fingerprint of what a plan depends on in this layer, which an edit changes."""
    shapes = layer.geometry.to_numpy()
    xy = shapely.get_coordinates(shapes) + 0.0  # -0.0 becomes 0.0
    if name == "relays":
        xy = xy[np.lexsort(xy.T)]
    found = hashlib.sha256(xy.astype("<f8").tobytes())
    found.update(shapely.get_num_coordinates(shapes).astype("<i8").tobytes())
    for field in (_DECISIVE_FIELD.get(name), OWN_HEIGHT):
        if field in layer:
            found.update("\n".join(map(str, layer[field].tolist())).encode())
    return found.hexdigest()


def radio_from(values: Mapping[str, Any] | None) -> Radio | None:
    """A radio from its record."""
    return None if values is None else known(Radio, values)


def phase_from(values: Mapping[str, Any]) -> Phase:
    """An earlier phase from its record."""
    order = tuple(known(BillLine, line) for line in values["order"])
    ids = {name: tuple(values[name]) for name in ("relay_ids", "base_ids")}
    ids["installed_ids"] = tuple(values.get("installed_ids", ()))
    return known(Phase, {**values, **ids, "order": order})


def protocol_from(values: Mapping[str, Any] | None) -> Protocol | None:
    """A protocol from its record."""
    return None if values is None else known(Protocol, values)


def simulation_from(values: Mapping[str, Any] | None) -> Simulation | None:
    """A simulation from its record."""
    if values is None:
        return None
    arrays = {name: np.array(values[name], dtype) for name, dtype in _PER_SENSOR.items()}
    if any(array.ndim != 1 for array in arrays.values()):
        raise ValueError("its simulation has no figures for each sensor")
    return known(Simulation, {**values, **arrays})


def known(kind: type[T], values: Mapping[str, Any]) -> T:
    """Make a dataclass, ignoring the keys that a later version added."""
    hints = typing.get_type_hints(kind)
    names = [field.name for field in dataclasses.fields(kind) if field.name in values]  # type: ignore[arg-type]
    return kind(**{name: stored(values, name, hints[name]) for name in names})


def stored(values: Mapping[str, Any], name: str, hint: Any) -> Any:
    """A value of the record, or a ValueError where an edit has made it one that its type does not allow."""
    if not _fits(values[name], hint):
        raise ValueError(f"its {name} cannot be {json.dumps(values[name], default=str)[:60]}")
    return values[name]


def _fits(value: Any, hint: Any) -> bool:
    """Whether a value from JSON is of this type. Only the types that JSON has are checked."""
    origin = typing.get_origin(hint)
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, one) for one in typing.get_args(hint))
    if origin is tuple:
        return isinstance(value, list | tuple) and all(_fits(one, typing.get_args(hint)[0]) for one in value)
    if origin is dict:
        return isinstance(value, dict) and all(_fits(one, typing.get_args(hint)[1]) for one in value.values())
    if hint in (str, bool, int, float, types.NoneType):
        return isinstance(value, int | float if hint is float else hint)
    return value is not None


def _plain(value: Any) -> Any:
    """The value as strict JSON holds it, in which NaN is null."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _without_folders(notes: tuple[str, ...], files: tuple[str, ...]) -> list[str]:
    """A plan is passed around, and must not tell where its inputs were kept."""
    cleaned = list(notes)
    for file in sorted(files, key=len, reverse=True):
        *folders, name = re.split(r"[/\\]", file.rstrip("/\\"))
        # A note may spell the path in full, or from any folder down, after any other start.
        tails = ["".join(re.escape(part) + r"[/\\]" for part in folders[i:]) for i in range(len(folders))]
        pattern = rf"(?:[^\s'\"(]*[/\\])?(?:{'|'.join([*tails, ''])})(?={re.escape(name)})"
        cleaned = [re.sub(pattern, "", note) for note in cleaned]
    return cleaned
