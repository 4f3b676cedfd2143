"""Build DATA, the folder of cases that the other benchmarks take, from public files.

    python benchmarks/make_data.py DATA [--copies FOLDER] [--pr439 pr439.tsp] [--usgs-dem FILE]

docs/benchmark-data.md gives each source with its licence.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import hills
import numpy as np
import pandas as pd
import shapely
from downloads import fetch_all

STREETS = {
    "mesa": "places/mesa_az_stateplane/streets.shp",
    "apalachicola": "places/apalachicola_fl/streets.gpkg",
    "cambridge_sparse": "places/cambridge_ma/streets.geojson",
    "cambridge_basins": "places/cambridge_ma/streets.geojson",
    "sf50k": "places/san_francisco_tiger/streets.shp",
}
"""The streets of each set of sensors."""

STREET_LIGHTS = "places/cambridge_ma/street_lights.geojson"
FURTHEST_FROM_STREET_M = 5.0
DEGREE_DECIMALS = 7
PR439_ORIGIN = (495_000, 3_700_000)  # in UTM zone 17N
PR439_BASE = 225


def case(model: str, sensors: str, relay_range: int, sensor_range: int, **rest: Any) -> dict[str, Any]:
    """One entry of cases.json."""
    layers = {"streets": STREETS[sensors]} if model == "streets" else {}
    layers |= {role: f"cases/{sensors}/{role}.geojson" for role in ("sensors", "base")}
    return {"model": model, **layers, "relay_range": relay_range, "sensor_range": sensor_range, **rest}


# `unserved`, `two_step` and `yardstick` were recorded on these points, and are not worked out here.
CASES = {
    "mesa": case("streets", "mesa", 100, 60, unserved=21, two_step=213, yardstick=161),
    "apalachicola": case("streets", "apalachicola", 100, 30, unserved=0, two_step=485, yardstick=347),
    "cambridge_sparse": case(
        "streets", "cambridge_sparse", 150, 50, unserved=15, two_step=649, yardstick=473
    ),
    "cambridge_basins": case(
        "streets", "cambridge_basins", 100, 50, unserved=204, two_step=2163, yardstick=1512
    ),
    "cambridge_poles": case(
        "streets",
        "cambridge_basins",
        100,
        50,
        sites=STREET_LIGHTS,
        unserved=765,
        two_step=2037,
        yardstick=1634,
    ),
    "sf50k": case("streets", "sf50k", 100, 50, unserved=11, two_step=18650, yardstick=13348),
    "mesa_plane": case("plane", "mesa", 150, 60, unserved=0, two_step=119, yardstick=87),
    "apalachicola_plane": case("plane", "apalachicola", 150, 50, unserved=0, two_step=186, yardstick=173),
    "cambridge_plane": case("plane", "cambridge_sparse", 300, 100, unserved=0, two_step=180, yardstick=145),
}


def convert_places(places: Path) -> None:
    """Make ordinary GIS layers of the three sources that are not."""
    apalachicola = places / "apalachicola_fl"
    save(gpd.read_parquet(apalachicola / "original.parquet"), apalachicola / "streets.gpkg")

    helsinki = places / "helsinki_osm"
    extract = helsinki / "original.osm.pbf"
    lines = gpd.read_file(extract, layer="lines")
    save(lines[lines["highway"].notna()], helsinki / "streets.gpkg")
    areas = gpd.read_file(extract, layer="multipolygons", on_invalid="fix")
    save(areas.loc[areas["building"].notna(), ["name", "building", "geometry"]], helsinki / "buildings.gpkg")
    nodes = gpd.read_file(extract, layer="points")
    is_tree = nodes["other_tags"].str.contains('"natural"=>"tree"', na=False)
    save(nodes.loc[is_tree, ["osm_id", "geometry"]], helsinki / "trees.geojson")
    save(
        nodes.loc[nodes["highway"] == "street_lamp", ["osm_id", "geometry"]],
        helsinki / "street_lamps.geojson",
    )

    north_beach = places / "san_francisco_north_beach"
    save(hills.north_beach_buildings(north_beach / "original.whl"), north_beach / "buildings.gpkg")
    hills.write_north_beach_ground(north_beach / "original.whl", north_beach / "terrain.tif")


def sensor_sets(places: Path, streets: dict[str, gpd.GeoSeries]) -> dict[str, gpd.GeoSeries]:
    """The sensors of every case."""
    table = pd.read_csv(places / "cambridge_ma" / "catch_basins.csv")
    drains = gpd.GeoSeries.from_xy(table["x"], table["y"], crs="EPSG:4326")
    return {
        "mesa": gpd.read_file(places / "mesa_az_stateplane" / "crimes.shp").geometry,
        "apalachicola": scattered(streets["apalachicola"], 500, seed=2),
        "cambridge_sparse": drains.sample(300, random_state=1),
        "cambridge_basins": drains,
        "sf50k": scattered(streets["sf50k"], 50_000, seed=3),
    }


def scattered(streets: gpd.GeoSeries, count: int, seed: int) -> gpd.GeoSeries:
    """Random points, spread evenly along the streets and then moved a little off them."""
    random = np.random.default_rng(seed)
    lines = streets.to_numpy()
    lengths_m = shapely.length(lines)
    chosen = lines[random.choice(len(lines), count, p=lengths_m / lengths_m.sum())]
    on_streets = shapely.line_interpolate_point(chosen, random.random(count), normalized=True)
    half_side_m = FURTHEST_FROM_STREET_M / np.sqrt(2)
    xy = shapely.get_coordinates(on_streets) + random.uniform(-half_side_m, half_side_m, (count, 2))
    return gpd.GeoSeries(shapely.points(xy), crs=streets.crs)


def central_vertex(streets: gpd.GeoSeries, sensors: gpd.GeoSeries) -> gpd.GeoSeries:
    """The vertex of the streets that is nearest the sensors' median."""
    median = np.median(sensors.to_crs(streets.crs).get_coordinates(), axis=0)
    vertices = streets.get_coordinates().to_numpy()
    nearest = vertices[np.linalg.norm(vertices - median, axis=1).argmin()]
    return gpd.GeoSeries([shapely.Point(nearest)], crs=streets.crs)


def lines_in_metres(path: Path) -> gpd.GeoSeries:
    """The single lines of a file, in their UTM zone."""
    streets = gpd.read_file(path).geometry
    return streets.to_crs(streets.estimate_utm_crs()).explode()


def save(layer: gpd.GeoDataFrame | gpd.GeoSeries, path: Path, **options: Any) -> None:
    """Write a layer in place of any earlier file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    layer.to_file(path, index=False, **options)


def write_pr439(path: Path, folder: Path) -> None:
    """The points of TSPLIB's file as metres, with the base on one of them."""
    rows = path.read_text(encoding="ascii").split("NODE_COORD_SECTION")[1].split("EOF")[0]
    xy = np.array(rows.split(), float).reshape(-1, 3)[:, 1:] + PR439_ORIGIN
    sensors = gpd.GeoSeries(shapely.points(xy), crs="EPSG:32617")
    save(sensors, folder / "sensors.geojson")
    save(sensors[[PR439_BASE]], folder / "base.geojson")


def main() -> None:
    """Fetch the sources, and write the cases."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--copies", type=Path, help="a folder with sources that you have downloaded yourself")
    parser.add_argument("--pr439", type=Path, help="TSPLIB's pr439.tsp, which is not downloaded")
    parser.add_argument("--usgs-dem", type=Path, help="USGS's San Francisco North, which is not downloaded")
    arguments = parser.parse_args()
    data = arguments.data
    fetch_all(data / "places", arguments.copies)
    convert_places(data / "places")
    if arguments.usgs_dem:
        hills.write_usgs_ground(arguments.usgs_dem, data / "places" / "san_francisco_tiger" / "terrain.tif")
    streets = {name: lines_in_metres(data / path) for name, path in STREETS.items()}
    for name, sensors in sensor_sets(data / "places", streets).items():
        for role, points in (("sensors", sensors), ("base", central_vertex(streets[name], sensors))):
            path = data / "cases" / name / f"{role}.geojson"
            save(points.to_crs("EPSG:4326"), path, COORDINATE_PRECISION=DEGREE_DECIMALS)
        print(f"{name}: {len(sensors):,} sensors")
    if arguments.pr439:
        write_pr439(arguments.pr439, data / "cases" / "pr439")
    (data / "cases" / "cases.json").write_text(json.dumps(CASES, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
