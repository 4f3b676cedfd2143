"""Inputs that have broken other GIS tools. Each is layout F with one change, planned from files."""

import sqlite3
import struct
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import relaygis
from relaygis.cli import main
from tests.inputs.layout_files import base, said, saved, sensors, streets, unlabelled, written
from tests.layouts import CRS, F_SENSORS, F_STREETS, at, line_layer, lines, point_layer


@pytest.fixture
def files(tmp_path):
    """Save the layout, with some layers replaced."""

    def save(ending="gpkg", **changes):
        layers = {"streets": streets(), "sensors": sensors(), "base": base()} | changes
        return {
            role: saved(layer, tmp_path / f"{role}.{ending}")
            if isinstance(layer, gpd.GeoDataFrame)
            else layer
            for role, layer in layers.items()
        }

    return save


@pytest.fixture
def plan(files):
    return lambda **changes: relaygis.plan(
        **files(**changes), relay_range=100, sensor_range=20, effort="quick"
    )


def shapes(geometries, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(geometries), crs=CRS)


def one_more_sensor(xy):
    return point_layer([*F_SENSORS, xy])


def statuses(result):
    return result.sensors["status"].tolist()


def arguments(paths, *more):
    flags = [text for role, path in paths.items() for text in (f"--{role}", str(path))]
    return [
        "plan",
        *flags,
        "--relay-range",
        "100",
        "--sensor-range",
        "20",
        "--effort",
        "quick",
        *map(str, more),
    ]


@pytest.mark.parametrize("each", [(CRS,) * 3, (4326,) * 3, (2273,) * 3, (3857,) * 3, (2273, 3857, 4326)])
def test_any_crs_gives_ground_distances(plan, each):
    result = plan(
        streets=streets().to_crs(each[0]), sensors=sensors().to_crs(each[1]), base=base().to_crs(each[2])
    )
    assert (len(result.relays), statuses(result), result.links.crs) == (4, ["served"] * 2, each[0])
    np.testing.assert_allclose(
        result.links["length_m"], result.links.to_crs(CRS).length, rtol=1e-3, atol=1e-3
    )


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_no_crs_is_guessed_only_where_the_layer_then_lies_on_the_streets(plan):
    for crs in (4326, CRS):
        result = plan(ending="shp", sensors=unlabelled(sensors().to_crs(crs)))
        assert len(result.relays) == 4
        assert "sensors.shp: it names no CRS" in said(result.problem)
    with pytest.raises(relaygis.InputError, match=r"sensors\.shp names no CRS.*--crs"):
        plan(ending="shp", sensors=unlabelled(sensors().to_crs(2273)))


def test_a_swap_and_an_impossible_label_are_refused_by_name(plan, tmp_path):
    table = "lat,lon\n" + "".join(f"{point.x},{point.y}\n" for point in sensors().to_crs(4326).geometry)
    with pytest.raises(relaygis.InputError, match=r"Latitude and longitude are swapped in .*s\.csv"):
        plan(sensors=written(tmp_path / "s.csv", table))
    with pytest.raises(relaygis.InputError, match=r"is labelled EPSG:4326.*cannot fit"):
        plan(streets=streets().set_crs(4326, allow_override=True))


@pytest.mark.parametrize("status", ["too_far", "no_position"])
def test_a_stray_sensor_is_unserved_and_shifts_nothing(plan, status):
    layer = one_more_sensor((5700, 0)).to_crs(4326)
    if status == "no_position":
        layer.loc[2, "geometry"] = shapely.Point(0, 0)
    result = plan(streets=streets().to_crs(4326), sensors=layer)
    assert (len(result.relays), statuses(result)) == (4, ["served", "served", status])
    np.testing.assert_allclose(result.problem.sensors.xy[:2], at(F_SENSORS), atol=1e-6, rtol=0)


def test_a_sensor_off_the_street_needs_its_true_distance(plan):
    result = plan(sensors=one_more_sensor((60, 15)))
    sensor = result.sensors.iloc[2]
    relay = result.relays.set_index("relay_id").geometry[sensor["relay_id"]]
    assert sensor["snap_m"] == pytest.approx(15)
    assert sensor["range_m"] == pytest.approx(sensor.geometry.distance(relay), abs=0.005)


@pytest.mark.parametrize("start", [(100, -30), (100, 0.03)], ids=["crosses", "stops short"])
def test_streets_need_no_shared_vertex(plan, start):
    result = plan(streets=line_layer([F_STREETS[0], [start, (100, 150)]]))
    assert (len(result.relays), statuses(result)) == (4, ["served"] * 2)


@pytest.mark.parametrize(
    "mark", [{"tunnel": [None, None, "yes"]}, {"other_tags": [None, None, '"tunnel"=>"yes"']}]
)
def test_a_tunnel_is_left_out(plan, mark):
    result = plan(
        streets=line_layer([*F_STREETS, [(0, 140), (200, 140)]], **mark), sensors=one_more_sensor((105, 140))
    )
    assert result.sensors["snap_m"][2] == pytest.approx(5)
    assert "left out 1 tunnel" in said(result.problem)


def test_a_far_island_is_ignored_and_its_sensor_is_cut_off(plan):
    with_island = line_layer([*F_STREETS, [(500, 500), (600, 500)]])
    assert len(plan(streets=with_island).relays) == 4
    result = plan(streets=with_island, sensors=one_more_sensor((550, 500)))
    assert (len(result.relays), statuses(result)[2]) == (4, "cut_off")


def test_no_street_is_invented_between_parts(plan):
    parts = shapely.MultiLineString(list(lines([[(0, 0), (100, 0)], [(150, 0), (200, 0)]])))
    result = plan(streets=shapes([parts, *lines(F_STREETS[1:])]), sensors=one_more_sensor((190, 0)))
    assert statuses(result) == ["served", "served", "cut_off"]


def test_multipoint_sensors_keep_their_rows_id(plan):
    result = plan(sensors=shapes([shapely.MultiPoint(at(F_SENSORS))], id=["pair"]))
    assert (len(result.relays), result.sensors["sensor_id"].tolist()) == (4, ["pair", "pair"])


def test_rows_without_geometry_are_named_and_the_rest_is_planned(plan, tmp_path):
    result = plan(
        streets=shapes([None, *lines(F_STREETS), shapely.LineString()]),
        sensors=shapes([*shapely.points(at(F_SENSORS)), None, shapely.Point()]),
    )
    assert (len(result.relays), statuses(result)[2:]) == (4, ["no_position"] * 2)
    assert all(rows in said(result.problem) for rows in ("rows 1, 4", "rows 3, 4"))
    result = plan(sensors=written(tmp_path / "s.csv", "id,x,y\na,430060,3710000\nc,,\nb,430100,3710140\n"))
    assert (len(result.relays), statuses(result)[1]) == (4, "no_position")
    assert "row 3" in said(result.problem)


def raw_layer(path, wkb):
    """For the geometry that geopandas cannot write."""
    pyogrio.raw.write(path, np.array(wkb, object), [], [], driver="GPKG", geometry_type="Unknown", crs=CRS)
    return path


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("extra", ["Z", "M", "ZM"])
def test_heights_and_measures_are_ignored(plan, tmp_path, extra):
    def wkb(kind, vertices):
        text = ", ".join(
            f"{x} {y}" + f" {z}" * len(extra) for (x, y), z in zip(at(vertices), ["NaN", 900], strict=False)
        )
        return shapely.to_wkb(shapely.from_wkt(f"{kind} {extra} ({text})"), flavor="iso")

    result = plan(
        streets=raw_layer(tmp_path / "l.gpkg", [wkb("LINESTRING", line) for line in F_STREETS]),
        sensors=raw_layer(tmp_path / "p.gpkg", [wkb("POINT", [xy]) for xy in F_SENSORS]),
    )
    assert (len(result.relays), statuses(result)) == (4, ["served"] * 2)


def test_copies_are_reported_and_cost_nothing(plan):
    result = plan(
        streets=line_layer([*F_STREETS, F_STREETS[0][::-1], [(30, 0), (30, 0)]]),
        sensors=one_more_sensor(F_SENSORS[0]),
    )
    assert (len(result.relays), statuses(result)) == (4, ["served"] * 3)
    assert all(words in said(result.problem) for words in ("drawn twice", "no length: row 4", "rows 1, 3"))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_true_curve_is_followed_but_sight_does_not_bend(plan, tmp_path):
    half_circle = struct.pack("<BII6d", 1, 8, 3, *at([(0, 0), (40, 40), (80, 0)]).ravel())
    result = plan(streets=raw_layer(tmp_path / "l.gpkg", [half_circle]), sensors=point_layer([(80, 0)]))
    assert shapely.length(result.problem.streets.lines) == pytest.approx([40 * np.pi], rel=1e-3)
    assert len(result.relays) > 1  # the sensor is in range of the base, straight across the bend
    assert result.links.within(result.streets.union_all().buffer(7.51)).all()


def test_fields_that_collide_are_written_under_stated_new_names(files, tmp_path, capsys):
    table = "fid,OWNER,owner,status,x,y\n7,City,Ann,new,430060,3710000\n7,State,Bo,old,430100,3710140\n"
    assert (
        main(arguments(files(sensors=written(tmp_path / "s.csv", table)), "-o", tmp_path / "plan.gpkg")) == 0
    )
    found, warned = gpd.read_file(tmp_path / "plan.gpkg", layer="sensors"), capsys.readouterr().err
    assert found["status"].tolist() == ["served"] * 2
    for old, values in {
        "fid": ["7", "7"],
        "OWNER": ["City", "State"],
        "owner": ["Ann", "Bo"],
        "status": ["new", "old"],
    }.items():
        holders = [
            name for name in found if name != "sensor_id" and found[name].astype(str).tolist() == values
        ]
        assert len(holders) == 1
        assert holders[0] == old or holders[0] in warned


def test_odd_names_stay_text(plan, tmp_path):
    names = ["=1+1", "<b>x</b>", 'Müller\'s "weir"']
    pd.DataFrame(at([*F_SENSORS, (60, 5)]), index=names).to_csv(
        tmp_path / "s.csv", header=["x", "y"], index_label="name"
    )
    result = plan(sensors=tmp_path / "s.csv")
    for ending in ("gpkg", "kml", "html"):
        result.write(tmp_path / f"plan.{ending}")
    for ending in ("gpkg", "csv", "xlsx", "geojson"):
        relaygis.convert(f"{tmp_path}/plan.gpkg:sensors", tmp_path / f"copy.{ending}")
        assert (
            relaygis.load(sensors=tmp_path / f"copy.{ending}", model="plane", crs=CRS).sensors.ids.tolist()
            == names
        )
    assert all("<b>x</b>" not in (tmp_path / name).read_text("utf-8") for name in ("plan.kml", "plan.html"))


def test_an_output_that_is_an_input_or_is_open_is_left_untouched(files, tmp_path, capsys):
    paths, output = files(), saved(streets(), tmp_path / "plan.gpkg")
    before = output.read_bytes(), paths["sensors"].read_bytes()
    assert main(arguments(paths, "-o", paths["sensors"], "--overwrite")) == 2
    assert "input" in capsys.readouterr().err
    with closing(sqlite3.connect(output)) as other_program:
        other_program.execute("BEGIN EXCLUSIVE")
        assert main(arguments(paths, "-o", output, "--overwrite")) == 2
    assert "another program" in capsys.readouterr().err
    assert (output.read_bytes(), paths["sensors"].read_bytes()) == before


def test_a_sensor_far_from_any_pole_is_named_with_its_distance(plan):
    result = plan(sites=point_layer([(60, 0), (100, 0), (100, 100)]))
    assert statuses(result) == ["served", "no_site"]
    assert "40" in result.sensors["reason"][1]


def test_an_earlier_plan_gives_each_option_its_layer(plan, tmp_path):
    first = plan()
    (path,) = first.write(tmp_path / "first.gpkg")
    again = plan(streets=path, sensors=path, base=path, existing=path)
    assert again.summary()["new_relays"] == 0
    assert sorted(again.relays["relay_id"]) == sorted(first.relays["relay_id"])
    assert again.sensors["sensor_id"].tolist() == ["007", "b"]
