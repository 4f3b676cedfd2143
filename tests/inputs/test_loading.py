"""From layers to a problem: ids, names, costs, filters and mending."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from relaygis import inputs
from relaygis.options import Sources
from tests.inputs.layout_files import assert_is_f, load, refusal, said, saved, sensors, streets, written
from tests.layouts import CRS, F_SENSORS, F_STREETS, at, boxes, line_layer, point_layer

THREE_STREETS = [*F_STREETS, [(0, 140), (200, 140)]]


def test_streets_alone_make_a_problem_but_only_the_plane_does_without_them():
    problem = inputs.load(Sources(streets=streets()))
    assert (len(problem.sensors), len(problem.bases), len(problem.streets.lines)) == (0, 0, 2)
    assert "--model plane" in refusal(streets=None)
    assert "Give --sensors" in refusal(model="plane", streets=None, sensors=None)
    assert "Give --sites" in refusal(cost_field="price")


def test_the_users_frames_are_left_untouched():
    layer = sensors().to_crs(4326).set_axis([9, 3])
    before = layer.copy()
    problem = load(sensors=layer)
    assert layer.equals(before)
    assert problem.sensors.fields.to_dict() == {"id": {0: "007", 1: "b"}}
    assert "its type is DataFrame" in refusal(sensors=pd.DataFrame({"x": [1]}))


@pytest.mark.parametrize(
    ("fields", "ids"),
    [
        ({"depth": [1, 2]}, ["S1", "S2"]),
        ({"OBJECTID": [1, 2], "FacilityID": ["x", "y"]}, ["x", "y"]),
        ({"OBJECTID": [5, 6], "zone_id": ["x", "x"]}, ["5", "6"]),
        ({"Street Name": ["Elm", "Oak"]}, ["S1", "S2"]),
        ({"name": ["p", "q"], "Sensor ID": [12.0, np.nan]}, ["12", "S2"]),
        ({"id": ["S2", None]}, ["S2", "S_2"]),
    ],
)
def test_the_id_field_is_found(fields, ids):
    assert list(load(sensors=point_layer(F_SENSORS, **fields)).sensors.ids) == ids


def test_the_id_field_can_be_named_or_be_the_index():
    layer = sensors().assign(barcode=["p", "q"])
    assert list(load(sensors=layer, id_field="BARCODE").sensors.ids) == ["p", "q"]
    assert "Did you mean 'barcode'?" in refusal(sensors=layer, id_field="barcod")
    assert list(load(sensors=layer.set_index("id")).sensors.ids) == ["007", "b"]


def test_bases_and_existing_relays_get_distinct_ids_and_relays_keep_theirs():
    existing = point_layer(
        [(50, 0), (100, 0), (150, 0), (160, 0)], relay_id=["B1", "R2", "R2", None], id=list("abcd")
    )
    problem = load(existing=existing)
    assert (list(problem.existing.ids), list(problem.bases.ids)) == (["B1", "R2", "R2-2", "E4"], ["B1-2"])


def test_the_fullest_name_field_wins_and_the_others_are_kept():
    layer = line_layer(
        F_STREETS,
        Street_Name=["Main", "Side"],
        Street=["Main St", "Side St"],
        Alias=["The Old Post Road to Boston", None],
        Street_ID=[1, 2],
        EDITOR_NAME=["A very long name indeed"] * 2,
    )
    found = load(streets=layer).streets
    assert list(found.names) == ["Main St", "Side St"]
    assert list(found.other_names) == [("Main", "The Old Post Road to Boston"), ("Side",)]
    assert list(load(streets=layer, name_field="street_id").streets.names) == ["1", "2"]
    assert "--name-field" in refusal(streets=layer, name_field="road")


def test_a_street_drawn_twice_keeps_both_names():
    lines = [*F_STREETS, F_STREETS[0][::-1], F_STREETS[0]]
    problem = load(streets=line_layer(lines, name=[None, "Side St", "Main St", "US 1"]))
    assert_is_f(problem)
    assert (problem.streets.names[0], problem.streets.other_names[0]) == ("Main St", ("US 1",))


@pytest.mark.parametrize(
    "fields",
    [
        {"tunnel": [None, "no", "yes"]},
        {"TUNNEL": ["F", "F", "T"]},
        {"is_tunnel": [False, False, True]},
        {"tunnel": [0.0, np.nan, 1.0]},
        {"structure": ["Bridge", None, "Tunnel"]},
        {"other_tags": ['"tunnel:name"=>"x"', '"tunnel"=>"no"', '"lit"=>"no","tunnel"=>"building_passage"']},
    ],
)
def test_tunnels_are_left_out_unless_kept(fields):
    layer = line_layer(THREE_STREETS, **fields)
    problem = load(streets=layer)
    assert_is_f(problem)
    assert "left out 1 tunnel. To use tunnels, give --keep-tunnels" in said(problem)
    assert len(load(streets=layer, keep_tunnels=True).streets.lines) == 3


def roads():
    return line_layer(
        THREE_STREETS,
        highway=["primary", "King's way", "footway"],
        lanes=["10", "9", "1"],
        width=[7.5, 6.0, np.nan],
        other_tags=[None, '"surface"=>"asphalt"', '"surface"=>"gravel","name:sv"=>"Stig"'],
        **{"Road Class": ["01", "02", "1"]},
    )


@pytest.mark.parametrize(
    "condition",
    [
        "highway NOT IN ('motorway', 'footway')",
        "HIGHWAY = 'primary' or highway = 'King''s way'",
        "lanes > 2",
        "width >= 6",
        "\"Road Class\" <> '1'",
        "coalesce(surface, '') != 'gravel'",
        "name:sv IS NULL",
        "NOT upper(highway) ILIKE 'foot%'",
        "CAST(lanes AS integer) BETWEEN 2 AND 1e2",
    ],
)
def test_a_filter_keeps_the_rows_that_meet_it(condition):
    problem = load(streets=roads(), streets_where=condition)
    assert_is_f(problem)
    assert "keeps 2 of 3 rows" in said(problem)


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("\"higway\" <> 'footway'", "Did you mean 'highway'?"),
        ("highway <> footway", "single quotes"),
        ("highway = 'canal'", "No row"),
        ("highway IN ('a'", "is not a condition"),
        ("lanes > 1; 2", "is not a condition"),
    ],
)
def test_a_mistaken_filter_is_refused(condition, words):
    assert words in refusal(streets=roads(), streets_where=condition)


def poles(**fields):
    return point_layer([(60, 0), (100, 0), (100, 100)], **fields)


def test_sites_cost_one_unless_a_field_says_otherwise():
    assert load(sites=poles()).sites.cost.tolist() == [1, 1, 1]
    assert load(sites=poles(Cost=[0, 2.5, 3])).sites.cost.tolist() == [0, 2.5, 3]
    priced = poles(price=["$1,200.50", "1,300", "900"], owner=["city", "city", "state"])
    assert load(sites=priced, cost_field="price", sites_where="owner = 'city'").sites.cost.tolist() == [
        1200.5,
        1300,
    ]


@pytest.mark.parametrize("costs", [[1, None, 3], [1, -2, 3], ["1", "ask", "3"], ["1", "1,200", "3"]])
def test_a_cost_that_is_missing_or_unclear_is_refused(costs):
    assert "row 2" in refusal(sites=poles(cost=costs))


def test_a_cost_in_a_table_is_not_guessed_either(tmp_path):
    path = written(tmp_path / "p.csv", "x;y;cost\n430060;3710000;900\n430100;3710000;1.200\n")
    assert "'1.200' in row 3" in refusal(sites=path)


def test_polygons_are_split_and_mended_without_losing_ground():
    bow_tie = shapely.Polygon(at([(0, 20), (20, 40), (20, 20), (0, 40)]))
    pair = shapely.MultiPolygon(list(boxes([(50, 20, 60, 30), (70, 20, 80, 30)])))
    problem = load(buildings=gpd.GeoSeries([bow_tie, pair, None], crs=CRS))
    assert shapely.is_valid(problem.buildings).all()
    assert shapely.area(problem.buildings).tolist() == [100] * 4
    assert "mended 1 invalid polygon: row 1" in said(problem)


def test_an_empty_layer_is_a_mistake_only_where_a_plan_needs_it(tmp_path):
    empty = saved(sensors().iloc[:0], tmp_path / "none.gpkg")
    problem = load(avoid=empty, existing=empty)
    assert (len(problem.avoid), len(problem.existing)) == (0, 0)
    assert "holds no points" in refusal(sites=empty)
