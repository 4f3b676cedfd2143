"""Plans with relays placed by hand, for tests of what is written."""

import dataclasses
import datetime

import numpy as np
import pandas as pd
import pyproj

from relaygis import radio, verifier
from relaygis.inputs.radio import read_radio
from relaygis.model import Bound, CombStreets, Placement, Plan, Scope, Simulation, Streets
from relaygis.options import Settings
from tests import layouts

RELAYS = [(60, 0), (100, 0), (100, 100), (100, 130)]
AWKWARD_TEXTS = ["=1+1", "<b>x</b>", 'Müller\'s "weir"', "007"]


def plan_of(problem, relays=RELAYS, *, status=None, settings=None, simulation=None, **claims):
    settings = settings or Settings(relay_range=100, sensor_range=20)
    status = np.array(status or ["served"] * len(problem.sensors), object)
    placement = Placement(
        relays=layouts.points(relays, "R"),
        sensor_range_m=settings.sensor_range,
        status=status,
        reason=np.where(status == "served", "", "Out of reach.").astype(object),
        bound=Bound(scope=Scope.ANY_PLACEMENT, min_relays=len(relays), optimal=True),
    )
    placement = dataclasses.replace(placement, **claims)
    return surveyed(problem, settings, placement, 1.25, simulation)


def surveyed(problem, settings, placement, seconds, simulation):
    topology = verifier.survey(problem, settings, placement)
    return Plan(
        problem=problem,
        settings=settings,
        placement=placement,
        topology=topology,
        seconds=seconds,
        power=radio.power(problem, settings, placement, topology),
        simulation=simulation,
    )


def reopened(saved):
    return surveyed(saved.problem, saved.settings, saved.placement, saved.seconds, saved.simulation)


def plain(crs=layouts.CRS):
    """Layout F."""
    return plan_of(dataclasses.replace(layouts.problem(), output_crs=pyproj.CRS(crs).to_wkt()))


def with_fields(fields, ids=None):
    """Layout F, with a sensor at (60, 0) for each row."""
    problem = layouts.problem(sensors=[(60, 0)] * len(fields))
    ids = problem.sensors.ids if ids is None else np.array(ids, object)
    sensors = dataclasses.replace(problem.sensors, ids=ids, fields=fields)
    return plan_of(dataclasses.replace(problem, sensors=sensors))


def full(crs="EPSG:2273"):
    """Layout F with one of everything that a plan can hold."""
    problem = layouts.problem(
        sensors=[(60, 15), (100, 140), (400, 400), (np.nan, np.nan)],
        sites=[(60, 0), (100, 0), (100, 130), (150, 0)],
        costs=[1, 2.5, 4, 8],
        existing=[(100, 100)],
        buildings=[(110, 10, 150, 60)],
        avoid=[(170, -10, 200, 10)],
    )
    fields = pd.DataFrame(
        {
            "status": ["new", "old", None, "lost"],
            "depth": pd.array([2**60 + 1, None, 3, 4], dtype="Int64"),
            "laid": [datetime.date(2020, 1, 31), None, datetime.date(1999, 12, 1), None],
        }
    )
    other_names = np.fromiter([("SC 1", "Rue Émile"), ()], object)
    problem = dataclasses.replace(
        problem,
        output_crs=pyproj.CRS(crs).to_wkt(),
        sensors=dataclasses.replace(problem.sensors, ids=np.array(AWKWARD_TEXTS, object), fields=fields),
        streets=Streets(problem.streets.lines, np.array(["Main Street", "Töölönkatu"], object), other_names),
        sensor_radio=read_radio("paper-sensor"),
        relay_radio=read_radio("paper-relay"),
        files=("/home/ada/My City/drains.csv",),
        notes=("/home/ada/My City/drains.csv has 1 row without a position.",),
    )
    simulation = Simulation(
        reception_rate=0.95,
        reception_rate_ci=(0.9, 1.0),
        mean_delay_s=0.015,
        mean_delay_s_ci=None,
        settings={"interval": 1.0, "fail": None},
        sent=np.array([10, 10, 0, 0]),
        received=np.array([10, 9, 0, 0]),
        delay_s=np.array([0.01, 0.02, np.nan, np.nan]),
        notes=("A short trial.",),
    )
    return plan_of(
        problem,
        status=["served", "served", "too_far", "no_position"],
        simulation=simulation,
        bound=Bound(scope=Scope.GIVEN_SITES, min_relays=3, min_cost=7.5, optimal=True),
        exposed=np.array([True, True, False, False]),
        new_bases=problem.bases,
        comb=CombStreets(problem.streets.lines, problem.streets.names),
        pinned_by=(0,),
        notes=("A note from the solver.",),
    )
