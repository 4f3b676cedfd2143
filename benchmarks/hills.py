"""The ground and the buildings of San Francisco, which benchmarks/terrain.py plans over."""

import hashlib
import re
import zipfile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyproj
import rasterio
import rasterio.shutil
import shapely
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from relaygis.model import XY, Floats, Ints

MESHES = "sionna/rt/scenes/san_francisco/meshes/"
ROOF_ENDING = "-roof.ply"
SCENE_CRS = "+proj=tmerc +R=6378137 +lon_0=-122.412812949 +lat_0=37.801712359"
"""The scene does not say where it lies. This puts it where the results were measured."""

UTM = "EPSG:32610"
_TO_UTM = pyproj.Transformer.from_crs(SCENE_CRS, UTM, always_xy=True)
CELL_M = 5
USGS_CELLS_SHA256 = "502a006113263ea41262f8b3ee598a3a7a2b83dac570e0331917b427ab22907e"


class Mesh(NamedTuple):
    """Vertices in UTM, their heights, and the three vertices of each face."""

    xy: XY
    z: Floats
    faces: Ints


def north_beach_buildings(wheel: Path) -> gpd.GeoDataFrame:
    """The outline of each roof of the scene, with its height above the ground at its middle."""
    with zipfile.ZipFile(wheel) as archive:
        ground = _mesh(archive.read(f"{MESHES}Terrain.ply"))
        members = [name for name in archive.namelist() if name.startswith(MESHES)]
        members = sorted(name for name in members if name.endswith(ROOF_ENDING))
        roofs = [_mesh(archive.read(name)) for name in members]
    outlines = gpd.GeoSeries([_outline(roof) for roof in roofs], crs=UTM)
    nearest = KDTree(ground.xy).query(outlines.centroid.get_coordinates())[1]
    ground_m = ground.z[nearest]
    top_m = np.array([roof.z.max() for roof in roofs])
    fields = {
        "name": [PurePosixPath(name).name.removesuffix(ROOF_ENDING) for name in members],
        "height_m": (top_m - ground_m).round(1),
        "ground_m": ground_m.round(1),
    }
    return gpd.GeoDataFrame(fields, geometry=outlines).to_crs("EPSG:4326")


def write_north_beach_ground(wheel: Path, path: Path) -> None:
    """The ground of the scene as a raster, whose cells are centred on multiples of their size."""
    with zipfile.ZipFile(wheel) as archive:
        ground = _mesh(archive.read(f"{MESHES}Terrain.ply"))
    west, south = np.floor(ground.xy.min(axis=0) / CELL_M) * CELL_M
    east, north = np.floor(ground.xy.max(axis=0) / CELL_M) * CELL_M
    x, y = np.meshgrid(np.arange(west, east + 1, CELL_M), np.arange(north, south, -CELL_M))
    cells = LinearNDInterpolator(ground.xy, ground.z)(x, y).astype(np.float32)
    corner = rasterio.Affine(CELL_M, 0, west - CELL_M / 2, 0, -CELL_M, north + CELL_M / 2)
    height, width = cells.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count=1, crs=UTM, transform=corner, dtype="float32", nodata=np.nan
    ) as raster:
        raster.write(cells, 1)


def write_usgs_ground(model: Path, path: Path) -> None:
    """The USGS model as a GeoTIFF. It is known by its cells, since copies come in several formats."""
    with rasterio.open(model) as raster:
        cells = raster.read(1).astype("<f8")
    if hashlib.sha256(cells.tobytes()).hexdigest() != USGS_CELLS_SHA256:
        raise SystemExit(f"{model} does not hold the heights that the results were measured on.")
    if model.resolve() != path.resolve():
        rasterio.shutil.copy(model, path, driver="GTiff")


def _mesh(ply: bytes) -> Mesh:
    """Read a binary PLY file of triangles. Each vertex starts with its x, y and z."""
    header, body = ply.split(b"end_header\n", 1)
    [count] = re.findall(rb"element vertex (\d+)", header)
    vertices = np.frombuffer(body, np.dtype(("<f4", header.count(b"property float"))), int(count))
    faces = np.frombuffer(body, [("corners", "u1"), ("vertices", "<i4", 3)], offset=vertices.nbytes)
    x, y, z = vertices[:, :3].astype(float).T
    return Mesh(np.column_stack(_TO_UTM.transform(x, y)), z, faces["vertices"])


def _outline(roof: Mesh) -> shapely.Geometry:
    triangles = shapely.polygons(roof.xy[roof.faces])
    return shapely.union_all(triangles[shapely.is_valid(triangles)])  # an upright face has no area
