"""Small problems for tests, in metres from a fixed origin in UTM zone 17N."""

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from relaygis.model import Points, Problem, Sensors, Sites, Streets

CRS = "EPSG:32617"
ORIGIN = np.array([430_000.0, 3_710_000.0])

# A main street with one side street. At R = 100 m and r = 20 m it needs 4 relays.
F_STREETS = [[(0, 0), (200, 0)], [(100, 0), (100, 150)]]
F_SENSORS = [(60, 0), (100, 140)]


def at(xy):
    return np.asarray(xy, float).reshape(-1, 2) + ORIGIN


def points(xy, prefix):
    return Points(at(xy), np.array([f"{prefix}{i + 1}" for i in range(len(xy))], object))


def lines(coordinates):
    return np.array([shapely.LineString(at(line)) for line in coordinates], object)


def boxes(corners):
    return np.array([shapely.box(*at(box).ravel()) for box in corners], object)


def problem(
    streets=F_STREETS,
    sensors=F_SENSORS,
    bases=((0, 0),),
    *,
    sites=None,
    costs=None,
    existing=(),
    buildings=None,
    avoid=None,
):
    """Buildings and no-go areas are boxes: (x0, y0, x1, y1)."""
    wkt = pyproj.CRS(CRS).to_wkt()
    named = points(sensors, "S")
    if streets is not None:
        streets = Streets(lines(streets), np.array([f"Street {i + 1}" for i in range(len(streets))], object))
    if sites is not None:
        poles = points(sites, "P")
        sites = Sites(
            poles.xy, poles.ids, cost=np.ones(len(poles)) if costs is None else np.array(costs, float)
        )
    return Problem(
        crs=wkt,
        output_crs=wkt,
        streets=streets,
        sensors=Sensors(named.xy, named.ids),
        bases=points(bases, "B"),
        sites=sites,
        existing=points(existing, "E"),
        buildings=None if buildings is None else boxes(buildings),
        avoid=None if avoid is None else boxes(avoid),
    )


def line_layer(coordinates, **fields):
    return gpd.GeoDataFrame(fields, geometry=lines(coordinates), crs=CRS)


def point_layer(xy, **fields):
    return gpd.GeoDataFrame(fields, geometry=shapely.points(at(xy)), crs=CRS)
