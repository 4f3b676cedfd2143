"""Exact working coordinates, kept beside the ones that are written.

A trip to another CRS and back moves a point: by nanometres, or by metres where the next machine has other
datum grids. A link at exactly its range would break, so a vertex that nobody moved is looked up instead.
"""

import zlib

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from relaygis.model import XY, Shapes


def pack(written: gpd.GeoDataFrame, working: gpd.GeoDataFrame) -> bytes | None:
    """A table from written to working vertices; None where they are the same."""
    keys, values = (_keys(shapely.get_coordinates(layer.geometry.to_numpy())) for layer in (written, working))
    if np.array_equal(keys, values):
        return None
    keys, first = np.unique(keys, return_index=True)
    return zlib.compress(np.concatenate([keys, values[first]]).astype("<c16").tobytes(), level=1)


def to_working(shapes: Shapes, table: bytes | None, layer_crs: object, working_crs: str) -> Shapes:
    """Shapes in the working CRS, and in two dimensions."""
    keys, values = np.frombuffer(zlib.decompress(table) if table else b"", "<c16").reshape(2, -1)

    def convert(xy: XY) -> XY:
        wanted, unmoved = _keys(xy), np.zeros(len(xy), bool)
        result = xy.copy()
        if len(keys):
            at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            unmoved = keys[at] == wanted
            result = np.column_stack([values[at].real, values[at].imag])
        if not unmoved.all() and layer_crs != working_crs:
            project = Transformer.from_crs(layer_crs, working_crs, always_xy=True).transform
            result[~unmoved] = np.column_stack(project(*xy[~unmoved].T.tolist()))
        elif not unmoved.all():
            result[~unmoved] = xy[~unmoved]
        return result

    return shapely.transform(shapes, convert)


def _keys(xy: XY) -> NDArray[np.complex128]:
    """Each vertex as one number, which numpy can sort and search."""
    return np.ascontiguousarray(xy).view(np.complex128).ravel()
