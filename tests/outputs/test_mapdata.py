import dataclasses

import numpy as np
import pandas as pd
import shapely

from relaygis.options import Settings
from relaygis.outputs.mapdata import MapData
from relaygis.outputs.planfile import read_plan, write_plan
from tests import layouts
from tests.outputs.small_plans import full, plain, plan_of, reopened, with_fields


def with_more(sensors, status):
    problem = layouts.problem(sensors=[*layouts.F_SENSORS, *sensors])
    return MapData(plan_of(problem, status=["served"] * 2 + [status] * len(sensors)))


def test_the_extent_takes_in_an_unserved_sensor_nearby_but_not_a_stray_one():
    assert with_more([(300, 0)], "too_far").extent[1, 0] > layouts.ORIGIN[0] + 300
    np.testing.assert_array_equal(with_more([(90_000, 0)], "too_far").extent, MapData(plain()).extent)


def test_a_comb_in_a_town_keeps_the_map_to_itself():
    assert not with_more([(300, 0)], "off_comb").off_comb.any()
    shown = with_more([(300, y) for y in range(60)], "off_comb")
    assert shown.off_comb.sum() == 60
    np.testing.assert_array_equal(shown.extent, MapData(plain()).extent)


def test_the_link_that_closes_a_ring_stands_by():
    relays = [(90, 0), (90, 90), (0, 90)]
    problem = layouts.problem([[(0, 0), *relays, (0, 0)]], relays)
    settings = Settings(relay_range=100, sensor_range=20, survive_failure=True)
    shown = MapData(plan_of(problem, relays, settings=settings))
    assert len(shown.standby_links) == 1
    assert shapely.line_merge(shapely.multilinestrings([*shown.uplinks, *shown.standby_links])).is_ring


def test_the_credit_names_the_layers_and_openstreetmap_unless_one_is_given():
    plan = full()
    files = (r"C:\GIS\roads.shp", r"C:\GIS\roads.dbf", "/data/drains.csv", "radio.toml")
    shown = MapData(dataclasses.replace(plan, problem=dataclasses.replace(plan.problem, files=files)))
    assert shown.credit(None) == "Data: roads.shp and drains.csv"
    assert shown.credit("City of Oulu") == "City of Oulu"
    assert "© OpenStreetMap contributors" in MapData(with_fields(pd.DataFrame({"osm_id": [1]}))).credit(None)


def test_a_saved_plan_credits_a_temporary_file_by_its_layer(tmp_path):
    plan = plain()
    names = {
        "files": ("/scratch/Roads 1_2.gpkg", "hills.tif"),
        "layer_names": {"Roads 1_2.gpkg": "Roads 1/2"},
    }
    plan = dataclasses.replace(plan, problem=dataclasses.replace(plan.problem, **names))
    saved = read_plan(write_plan(plan, tmp_path / "plan.gpkg"))
    assert MapData(reopened(saved)).credit(None) == "Data: Roads 1/2 and hills.tif"
