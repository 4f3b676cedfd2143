import numpy as np
import pytest
import shapely

from relaygis.model import NONE, CombStreets
from relaygis.options import Settings
from relaygis.outputs.coverage import coverage
from tests import layouts
from tests.outputs import small_plans

WIDE = Settings(relay_range=100, sensor_range=50)


def holds(polygon, *xy):
    return shapely.contains_xy(polygon, layouts.at(xy)).tolist()


def test_in_the_open_it_is_the_disc():
    settings = Settings(model="plane", relay_range=100, sensor_range=50)
    [disc] = coverage(small_plans.plan_of(layouts.problem(None, []), [(60, 0)], settings=settings))
    assert disc.area == pytest.approx(np.pi * 50**2, rel=0.005)


def test_it_runs_along_the_street_and_does_not_turn_the_corner():
    [view] = coverage(small_plans.plan_of(layouts.problem(sensors=[]), [(70, 0)], settings=WIDE))
    assert holds(view, (21, 0), (119, 0), (70, 7)) == [True] * 3
    assert holds(view, (19, 0), (70, 8), (100, 30)) == [False] * 3


def test_a_building_casts_a_shadow():
    problem = layouts.problem(sensors=[], buildings=[(60, 10, 80, 20)])
    [view] = coverage(small_plans.plan_of(problem, [(70, 0)], settings=WIDE))
    assert holds(view, (70, 9), (70, -40), (70, 15), (70, 40)) == [True, True, False, False]


def test_in_a_comb_it_does_not_enter_other_streets():
    problem = layouts.problem(sensors=[])
    comb = CombStreets(problem.streets.lines[:1], problem.streets.names[:1])
    [view] = coverage(small_plans.plan_of(problem, [(100, 0)], settings=WIDE, comb=comb))
    assert holds(view, (140, 0), (100, 30)) == [True, False]


def test_it_holds_sensors_at_the_very_range_and_beside_the_street():
    sensors = [(120, 0), (70, -50), (40, 40), (71, 7.5)]
    plan = small_plans.plan_of(layouts.problem([[(0, 0), (200, 0)]], sensors), [(70, 0)], settings=WIDE)
    assert holds(coverage(plan)[0], *sensors) == [True] * 4


@pytest.mark.parametrize("range_m", [0.01, 6, 50])
@pytest.mark.parametrize("buildings", [None, [(20, 8, 90, 60), (110, -5, 150, 60)]])
def test_any_relay_gets_one_valid_polygon_within_its_disc_that_holds_its_sensors(range_m, buildings):
    random = np.random.default_rng(5)
    relays = random.uniform((0, -20), (200, 100), (60, 2))
    problem = layouts.problem(
        sensors=[*relays, *random.uniform((0, -30), (200, 150), (400, 2))], buildings=buildings
    )
    plan = small_plans.plan_of(problem, relays, settings=Settings(relay_range=100, sensor_range=range_m))
    polygons, heard = coverage(plan), plan.topology.relay != NONE
    assert heard.sum() > 30
    assert {(polygon.geom_type, polygon.is_valid) for polygon in polygons} == {("Polygon", True)}
    assert shapely.contains_xy(polygons[plan.topology.relay[heard]], problem.sensors.xy[heard]).all()
    xy, relay = shapely.get_coordinates(polygons, return_index=True)
    assert np.hypot(*(xy - layouts.at(relays)[relay]).T).max() < range_m + 0.05
