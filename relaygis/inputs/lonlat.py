"""Bases that are typed as coordinates rather than given as a layer."""

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from relaygis.errors import InputError
from relaygis.inputs.labels import LONLAT, in_degree_range
from relaygis.inputs.layer import Layer

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PAIR = re.compile(rf"\s*[(\[]?\s*({_NUMBER})°?\s*[,\s]\s*({_NUMBER})°?\s*[)\]]?\s*", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(
    r"[-+\u2212\d.,;°'\"\s()\[\]NSEW]*\d[°'\"\s]*[NSEW]?[,;\s][-+\u2212\d.,;°'\"\s()\[\]NSEW]*"
)


def is_typed(value: Any) -> bool:
    """Whether a value is meant as coordinates, and not as a path or a layer."""
    if isinstance(value, str):
        return len(value) < 10_000 and bool(_PAIR.fullmatch(value) or _ONLY_NUMBERS.fullmatch(value))
    return isinstance(value, list | tuple | np.ndarray | shapely.Point)


def typed_layer(value: Any) -> Layer:
    """A layer from "LON,LAT", from several with semicolons between, or from pairs of numbers."""
    try:
        xy = np.array(_pairs(value), float)
    except (TypeError, ValueError):
        xy = np.empty((0, 0))
    if xy.shape[1:] != (2,) or not np.isfinite(xy).all():
        raise InputError(f"--base cannot be {value!r}.", "Give a file, or LON,LAT as in -71.11,42.37.")
    label = "--base " + ";".join(f"{x:.10g},{y:.10g}" for x, y in xy)
    crs = LONLAT if in_degree_range(xy) or in_degree_range(xy[:, ::-1]) else None
    return Layer(label, shapely.points(xy), pd.DataFrame(index=range(1, len(xy) + 1)), crs)


def _pairs(value: Any) -> list[Any]:
    if isinstance(value, shapely.Point):
        return shapely.get_coordinates(value).tolist()
    if isinstance(value, str):
        matches = map(_PAIR.fullmatch, value.replace("\u2212", "-").strip("; ").split(";"))
        return [match.groups() if match else () for match in matches]
    if all(isinstance(item, numbers.Real) for item in value):
        return [value]
    return [pair for item in value for pair in _pairs(item)]
