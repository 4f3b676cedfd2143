import io
import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest

import relaygis
from relaygis.cli import main
from relaygis.errors import InputError
from relaygis.outputs.exports import LAYER_ENDINGS
from relaygis.outputs.planfile import plan_bytes
from tests import layouts
from tests.outputs import small_plans

PLAN_BYTES = plan_bytes(small_plans.plain())
DRAINS = "id;lon;lat;depth\n007;-81,7532;33,5271;2\n008;-81,7533;33,5272;5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.gpkg").write_bytes(PLAN_BYTES)
    (tmp_path / "drains.csv").write_text(DRAINS)
    return tmp_path


def piped(data, *arguments):
    command = [sys.executable, "-m", "relaygis", "convert", "-", "-o", "-", *arguments]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def test_a_plan_is_converted_and_counted(capsys):
    assert main(["convert", "plan.gpkg", "-o", "plan.zip", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["files"] == ["plan.zip"]
    assert result["layers"] == {name: len(gpd.read_file("plan.zip", layer=name)) for name in result["layers"]}
    assert len(result["layers"]) == 6


@pytest.mark.parametrize(("name", "has_bill"), [("order.xlsx", True), ("order.csv", False)])
def test_the_bill_is_named_where_it_is_written(capsys, name, has_bill):
    assert main(["convert", "plan.gpkg", "-o", name]) == 0
    assert capsys.readouterr().out.endswith(", and the bill.\n") == has_bill


@pytest.mark.parametrize("ending", LAYER_ENDINGS)
def test_a_layer_goes_to_any_format_and_back_to_geojson(ending):
    source = layouts.point_layer(layouts.F_SENSORS, name=["007", "Töölö"])
    [there, *_] = relaygis.convert(source, f"there{ending}")
    [back] = relaygis.convert(there, "back.geojson")
    found = gpd.read_file(back).rename(columns=str.lower)
    assert (found.crs, list(found["name"])) == ("EPSG:4326", ["007", "Töölö"])
    assert found.to_crs(source.crs).distance(source).max() < 0.02


def test_a_table_is_filtered_and_reprojected():
    with pytest.warns(UserWarning, match="keeps 1 of 2 rows"):
        relaygis.convert("drains.csv", "deep.gpkg", to_crs=2273, where="depth > 3")
    found = gpd.read_file("deep.gpkg", layer="drains")
    assert (found.crs, list(found["id"])) == ("EPSG:2273", ["008"])
    assert found.to_crs(4326).geometry.x[0] == pytest.approx(-81.7533, abs=1e-8)


def test_a_layer_is_chosen_by_option_or_by_name():
    for name in ("a", "b.2"):
        layouts.point_layer([(0, 0)], layer_is=[name]).to_file("two.gpkg", layer=name)
    with pytest.raises(InputError, match="has 2 layers"):
        relaygis.convert("two.gpkg", "x.gpkg")
    relaygis.convert("two.gpkg", "x.gpkg", layer="a")
    relaygis.convert("two.gpkg:b.2", "y.gpkg")
    assert gpd.read_file("x.gpkg", layer="a")["layer_is"][0] == "a"
    assert gpd.read_file("y.gpkg", layer="b.2")["layer_is"][0] == "b.2"


def test_one_layer_of_a_plan_object_becomes_a_shapefile():
    with pytest.warns(UserWarning, match="the layer relays.*the filter keeps"):
        relaygis.convert(relaygis.read_plan("plan.gpkg"), "far.shp", layer="relays", where="hops > 1")
    assert list(gpd.read_file("far.shp")["relay_id"]) == ["R3", "R4"]


def test_an_edited_plan_is_exported_as_it_is_now_with_a_warning():
    with closing(sqlite3.connect("plan.gpkg")) as database:
        database.executescript("DELETE FROM relays WHERE relay_id = 'R3'")
    with pytest.warns(UserWarning, match="was edited"):
        relaygis.convert("plan.gpkg", "install.csv")
    schedule = pd.read_csv("install.csv", keep_default_na=False)
    assert schedule[["relay_id", "parent_id"]].to_numpy().tolist() == [["R1", "B1"], ["R2", "B1"], ["R4", ""]]


def test_a_table_goes_through_a_pipe():
    features = json.loads(piped(DRAINS.encode()))["features"]
    assert features[0]["geometry"]["coordinates"] == [-81.7532, 33.5271]
    assert features[0]["properties"]["id"] == "007"


def test_a_plan_goes_through_a_pipe():
    table = piped(PLAN_BYTES, "--to", "csv")
    assert table.startswith(b"step,relay_id,lat,lon,")
    assert len(pd.read_csv(io.BytesIO(table))) == 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plan.gpkg -o plan.gpkg --overwrite", "one of the inputs"),
        ("plan.gpkg:relays -o plan.gpkg --overwrite", "one of the inputs"),
        ("drains.csv -o drains.csv --overwrite", "one of the inputs"),
        ("plan.gpkg -o drains.csv", "already exists"),
        ("plan.gpkg -o a.shp", "Write a .zip, or add --layer"),
        ("plan.gpkg -o a.pdf", "relaygis map"),
        ("plan.gpkg -o a.csv --layer poles", "no layer 'poles'"),
        ("plan.gpkg -o a.csv --crs EPSG:2273", "use --to-crs"),
        ("plan.gpkg -o a.csv --to kml", "--to is for standard output"),
        ("plan.gpkg -o - --json", "both write to standard output"),
        ("none.csv -o a.csv", "none.csv does not exist"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(folder, capsys, arguments, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["convert", *arguments.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
