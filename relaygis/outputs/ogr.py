"""Layers as the bytes of a GIS file, through fiona, with an explicit schema.

GDAL writes only to memory here. On a disk, some of its drivers report no error when space runs out.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import fiona
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from fiona.io import MemoryFile

from relaygis.model import Bools, Shapes
from relaygis.outputs.fields import typed_values
from relaygis.outputs.layers import GEOMETRY_TYPE


def encode(frames: Mapping[str, pd.DataFrame], driver: str, ending: str, **options: str) -> bytes:
    """A file of these layers. A frame without geometry becomes a plain table."""
    with MemoryFile(filename=f"layers{ending}") as memory:
        for name, frame in frames.items():
            _write_layer(memory.name, name, frame, driver, options)
        return bytes(memory.getbuffer())


def geopackage(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """A GeoPackage of version 1.2, which old programs open without a warning."""
    return encode(frames, "GPKG", ".gpkg", VERSION="1.2")


def attributes(frame: pd.DataFrame) -> pd.DataFrame:
    """A layer's fields, without its geometry."""
    if isinstance(frame, gpd.GeoDataFrame):
        return pd.DataFrame(frame.loc[:, frame.columns != frame.active_geometry_name])
    return frame


def _write_layer(path: str, name: str, frame: pd.DataFrame, driver: str, options: Mapping[str, str]) -> None:
    columns = {field: typed_values(column) for field, column in attributes(frame).items()}
    schema = {"geometry": "None", "properties": {field: kind for field, (kind, _) in columns.items()}}
    crs, geometries = None, iter([None] * len(frame))
    if isinstance(frame, gpd.GeoDataFrame):
        shapes = frame.geometry.to_numpy()
        schema["geometry"] = _geometry_type(shapes, frame.attrs.get(GEOMETRY_TYPE, "Unknown"))
        crs, geometries = frame.crs and frame.crs.to_wkt(), _geometries(shapes)
    rows = zip(geometries, *(values for _, values in columns.values()), strict=True)
    with fiona.open(path, "w", driver=driver, layer=name, schema=schema, crs_wkt=crs, **options) as layer:
        layer.writerecords(
            fiona.Feature(geometry, properties=dict(zip(columns, values, strict=True)))
            for geometry, *values in rows
        )


def _geometry_type(shapes: Shapes, otherwise: str) -> str:
    present = shapes[~absent(shapes)]
    _, firsts = np.unique(shapely.get_type_id(present), return_index=True)
    if len(firsts) != 1:
        return "Unknown" if len(firsts) else otherwise
    return ("3D " if shapely.has_z(present).any() else "") + present[firsts[0]].geom_type


def absent(shapes: Shapes) -> Bools:
    """Which rows have no geometry to write."""
    return shapely.is_missing(shapes) | shapely.is_empty(shapes)


def _geometries(shapes: Shapes) -> Iterator[Any]:
    """Simple flat shapes, which are nearly all, skip shapely's slow `__geo_interface__`."""
    kinds = np.where(shapely.has_z(shapes), -1, shapely.get_type_id(shapes))
    kinds[shapely.get_num_interior_rings(shapes) > 0] = -1
    xy = shapely.get_coordinates(shapes)
    counts = shapely.get_num_coordinates(shapes)
    for shape, kind, count, end in zip(
        shapes, kinds.tolist(), counts.tolist(), counts.cumsum().tolist(), strict=True
    ):
        vertices = xy[end - count : end].tolist()
        if not count:
            yield None
        elif kind == shapely.GeometryType.POINT:
            yield fiona.Geometry(vertices[0], "Point")
        elif kind == shapely.GeometryType.LINESTRING:
            yield fiona.Geometry(vertices, "LineString")
        elif kind == shapely.GeometryType.POLYGON:
            yield fiona.Geometry([vertices], "Polygon")
        else:
            yield fiona.Geometry.from_dict(shape)
