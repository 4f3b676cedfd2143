"""Proving a bound for a toy town, only so that the bounds' kernels are compiled and saved.

A first run compiles the search, searches, and then compiles the bounds. numba keeps to one core in a process,
so the command line has this module do the last of those meanwhile, in a process of its own.
"""

import gc
import itertools

import geopandas as gpd
import numpy as np
import shapely

from relaygis.api.planning import load
from relaygis.kernels import tally
from relaygis.model import Listener, Monitor
from relaygis.options import Settings
from relaygis.options.briefing import brief_of
from relaygis.solvers import bounds
from relaygis.solvers.instance import Instance

_CRS = "EPSG:32631"
_CORNER = np.array([500_000.0, 5_000_000.0])
_STREETS_AT_M = (0, 130, 260, 390, 520, 650)
"""A smaller town is settled by the proof for a few sensors, which a city does not use."""
_RELAY_RANGE_M = 100
_SENSOR_RANGE_M = 30


def rehearse() -> bounds.Proof:
    """Bound the relays for a grid of streets with a sensor at each corner."""
    corners = np.array(list(itertools.product(_STREETS_AT_M, repeat=2))) + _CORNER
    grid = corners.reshape(len(_STREETS_AT_M), -1, 2)
    layers = {
        "streets": shapely.linestrings(np.concatenate([grid, grid.swapaxes(0, 1)])),
        "sensors": shapely.points(corners[1:]),
        "base": shapely.points(corners[:1]),
    }
    frames = {role: gpd.GeoDataFrame(geometry=shapes, crs=_CRS) for role, shapes in layers.items()}
    problem = load(monitor=Monitor(), **frames)
    settings = Settings(relay_range=_RELAY_RANGE_M, sensor_range=_SENSOR_RANGE_M, effort="quick")
    instance = Instance.of(problem, brief_of(settings), np.arange(len(problem.sensors)))
    # No proof reaches so high a cost, so none is skipped for want of need.
    return bounds.least_cost(instance, _SENSOR_RANGE_M, upper=10.0 * len(corners), listener=Listener())


class _OnlyIfKept(tally.CompileWatcher):
    def unsaved(self) -> None:
        raise SystemExit


if __name__ == "__main__":
    # Looking for garbage among numba's many objects is slow enough for the run to overtake this process.
    gc.disable()
    with tally.watching(_OnlyIfKept()):
        rehearse()
