"""Plans on the hills of San Francisco, with and without terrain, checked against the raster itself.

    python benchmarks/terrain.py DATA [CASE ...] [--effort quick] [--keep FOLDER]

benchmarks/make_data.py builds DATA. Every case but north_beach needs it to have been given --usgs-dem.
"""

import argparse
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import rasterio
import runs
import shapely
from make_data import central_vertex, save, scattered
from scipy.interpolate import RegularGridInterpolator

from relaygis.model import XY, Floats
from relaygis.model.heights import RELAY_HEIGHT_M, SENSOR_HEIGHT_M

CRS = "EPSG:26910"
SAMPLES = 400
"""So many points of each link are looked up in the raster."""

TOLERANCE_M = 0.02
RADIOS = {"relay_radio": "sub-ghz", "sensor_radio": "sub-ghz"}
TWIN_PEAKS = (-122.456, 37.7505, -122.438, 37.764)
NORTH = (-122.498, 37.752, -122.388, 37.806)
NORTH_BEACH = (-122.4178, 37.7985, -122.4058, 37.8055)


@dataclass(frozen=True)
class Case:
    """Random sensors along the streets of a box of degrees."""

    box: tuple[float, float, float, float]
    sensors: int
    place: str = "san_francisco_tiger"
    has_buildings: bool = False
    options: dict[str, Any] = field(default_factory=dict)


CASES = {
    "twin_peaks": Case(TWIN_PEAKS, 150),
    "twin_peaks_plane": Case(TWIN_PEAKS, 150, options={"model": "plane"}),
    "north_beach": Case(NORTH_BEACH, 150, "san_francisco_north_beach", has_buildings=True),
    "north": Case(NORTH, 5000),
    "north_radios": Case(NORTH, 5000, options=RADIOS),
}


def write_layers(places: Path, case: Case, folder: Path) -> dict[str, Path]:
    """The streets of a case, its sensors, and a base among them."""
    streets = gpd.read_file(places / "san_francisco_tiger" / "streets.shp")
    streets = streets.clip(case.box, sort=True).explode().to_crs(CRS)
    sensors = scattered(streets.geometry, case.sensors, seed=4)
    layers = {"streets": streets, "sensors": sensors, "base": central_vertex(streets.geometry, sensors)}
    for role, layer in layers.items():
        save(layer, folder / f"{role}.gpkg")
    return {role: folder / f"{role}.gpkg" for role in layers}


def ground_m(raster_path: Path, xy: XY) -> Floats:
    """The raster between the centres of its cells. None of relaygis is used."""
    with rasterio.open(raster_path) as raster:
        values = raster.read(1, masked=True).astype(float).filled(np.nan)
        x, y = pyproj.Transformer.from_crs(CRS, raster.crs.to_wkt(), always_xy=True).transform(*xy.T)
        east = raster.bounds.left + raster.res[0] * (np.arange(raster.width) + 0.5)
        north = raster.bounds.top - raster.res[1] * (np.arange(raster.height) + 0.5)
    lookup = RegularGridInterpolator((north, east), values)
    return lookup((y.clip(north[-1], north[0]), x.clip(east[0], east[-1])))


def depths_m(plan: Path, raster_path: Path) -> Floats:
    """How far each link of a plan passes under the ground, if its antennas stand at the default heights."""
    links = gpd.read_file(plan, layer="links").to_crs(CRS)
    start, end = shapely.get_coordinates(links.geometry).reshape(-1, 2, 2).transpose(1, 0, 2)
    share = np.linspace(0, 1, SAMPLES)
    xy = start[:, None] + share[:, None] * (end - start)[:, None]
    ground = ground_m(raster_path, xy.reshape(-1, 2)).reshape(len(links), SAMPLES)
    start_z = ground[:, 0] + np.where(links["kind"] == "sensor", SENSOR_HEIGHT_M, RELAY_HEIGHT_M)
    end_z = ground[:, -1] + RELAY_HEIGHT_M
    return (ground - (start_z[:, None] + share * (end_z - start_z)[:, None])).max(axis=1)


def compare(places: Path, name: str, effort: str, folder: Path) -> None:
    """Plan a case without terrain and with it, and print a row for each."""
    case = CASES[name]
    raster = places / case.place / "terrain.tif"
    options = {"relay_range": 189, "sensor_range": 100, "effort": effort, **case.options}
    options |= write_layers(places, case, folder / name)
    if case.has_buildings:
        options["buildings"] = places / case.place / "buildings.gpkg"
    for label, more in (("without", {}), ("with", {"terrain": raster})):
        path = folder / name / f"{label}.gpkg"
        run = runs.plan(options | more, path)
        runs.run([*runs.RELAYGIS, "verify", "--json", str(path)], {})
        depth_m = depths_m(path, raster)
        under = int((depth_m > TOLERANCE_M).sum())
        result = run.result
        runs.row(
            (
                *(name, label, result["served"], result["relays"], result["min_relays"]),
                *(f"{under:,} of {len(depth_m):,}", f"{max(np.nanmax(depth_m), 0):.1f}"),
                *(f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.peak_gib:.2f}"),
            )
        )
        if more and "relay_radio" not in options and not (depth_m <= TOLERANCE_M).all():
            raise SystemExit(f"{path} has a link through the ground, or over unknown ground.")


def main() -> None:
    """Print the table of docs/terrain.md."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--keep", type=Path, help="a folder for the layers and the plans")
    arguments = parser.parse_args()
    runs.header(
        *("Case", "Terrain", "Served", "Relays", "Lower bound", "Links under the ground", "Deepest (m)"),
        *("Seconds", "CPU seconds", "GiB"),
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.cases or CASES:
            compare(arguments.data / "places", name, arguments.effort, arguments.keep or Path(folder))


if __name__ == "__main__":
    main()
