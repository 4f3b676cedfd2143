"""`relaygis.verify` and `relaygis verify`, on plan files as a GIS leaves them."""

import json

import geopandas as gpd
import pandas as pd
import pyproj
import pytest
import shapely

from relaygis import verifier
from relaygis.api.checking import verify
from relaygis.cli import main
from relaygis.errors import InputError
from relaygis.model import Bound, Plan, Problem, Scope
from relaygis.outputs.planfile import write_plan
from tests import layouts
from tests.verifier.cases import F_RELAYS, case


def make_plan(*args, **options):
    problem, settings, placement = case(*args, **options)
    topology = verifier.survey(problem, settings, placement)
    return Plan(problem=problem, settings=settings, placement=placement, topology=topology, seconds=0.0)


def save(folder, *args, **options):
    write_plan(make_plan(*args, **options), folder / "plan.gpkg", overwrite=False)
    return folder / "plan.gpkg"


@pytest.fixture
def path(tmp_path):
    return save(tmp_path)


def edit(path, name="relays", *, delete=(), put=()):
    """Delete rows by number, then add features given as (id, x, y)."""
    layer = gpd.read_file(path, layer=name)
    layer = layer.drop(index=layer.index if delete == "all" else list(delete))
    if put:
        added = layouts.point_layer([xy for _, *xy in put], **{f"{name[:-1]}_id": [row[0] for row in put]})
        layer = pd.concat([layer, added.to_crs(layer.crs)], ignore_index=True)
    layer.to_file(path, layer=name)


def run(capsys, *arguments):
    status = main(["verify", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_a_plan_and_its_file_are_both_valid(path, capsys):
    assert verify(make_plan()).ok
    words = (
        "is valid: it serves 2 of 2 sensors with 4 relays, at a sensor range of 10 m and in at most 3 hops."
    )
    assert run(capsys, path) == (0, f"{path} {words}\n", "")


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2240"])
def test_a_link_at_full_range_outlives_any_crs_and_an_edit_elsewhere(tmp_path, crs):
    path = save(tmp_path, Problem(**vars(layouts.problem()) | {"output_crs": pyproj.CRS(crs).to_wkt()}))
    edit(path, delete=[0], put=[("R1", 75, 0)])
    verdict = verify(path)
    assert (verdict.ok, verdict.edited) == (True, ("relays",))
    assert verdict.topology.uplink_m[0] == pytest.approx(100)


def test_deleting_a_relay_names_all_that_it_cuts_off(path, capsys):
    edit(path, delete=[1])
    status, out, _ = run(capsys, path, "--json")
    result = json.loads(out)
    assert (status, result["valid"], result["relays"], result["served"]) == (1, False, 3, 1)
    assert (result["cut_off_relays"], result["cut_off_sensors"]) == (["R3", "R4"], ["S2"])
    assert result["counts"] == {"relay_cut_off": 2, "sensor_cut_off": 1}
    place = layouts.point_layer([(100, 140)]).to_crs(4326).geometry[0]
    assert (result["faults"][2]["lon"], result["faults"][2]["lat"]) == pytest.approx(
        (place.x, place.y), abs=1e-7
    )
    assert result["summary"] == run(capsys, path)[1].splitlines()
    assert result["summary"][0].endswith("it has 3 faults, and 2 relays and 1 sensor are cut off.")


@pytest.mark.parametrize("name", [None, "R1"], ids=["drawn", "copied"])
def test_a_relay_added_by_hand_mends_the_plan(path, name):
    edit(path, delete=[1], put=[(name, 100, 0)])
    assert verify(path).ok


def test_a_dragged_relay_is_off_the_street_but_cuts_nothing_off(path):
    edit(path, delete=[2], put=[("R3", 101.5, 60)])
    verdict = verify(path)
    assert [(f.kind, f.id, f.distance_m) for f in verdict.faults] == [
        ("off_street", "R3", pytest.approx(1.5))
    ]
    assert verdict.cut_off_relays == verdict.cut_off_sensors == []
    assert "nothing is cut off" in str(verdict)


def test_a_sensor_added_by_hand_must_be_served(path):
    edit(path, "sensors", put=[("near", 65, 0), ("far", 180, 0)])
    assert verify(path).cut_off_sensors == ["far"]


@pytest.mark.parametrize("name", ["relays", "bases"])
def test_with_a_layer_emptied_every_sensor_is_cut_off(path, name):
    edit(path, name, delete="all")
    assert verify(path).summary()["cut_off_sensors"] == ["S1", "S2"]


def test_with_the_sites_deleted_no_relay_is_on_one(tmp_path):
    path = save(tmp_path, layouts.problem(sites=F_RELAYS))
    edit(path, "sites", delete="all")
    assert verify(path).summary()["counts"] == {"off_site": 4}


def test_with_the_streets_deleted_there_is_nothing_to_check_against(path):
    edit(path, "streets", delete="all")
    with pytest.raises(InputError, match="'streets' has no lines left"):
        verify(path)


def test_an_edit_is_not_held_to_the_solvers_bound(tmp_path):
    claims = {"bound": Bound(scope=Scope.THIS_COMB, min_relays=5)}
    path = save(tmp_path, relays=[*F_RELAYS, (150, 0)], claims=claims)
    edit(path, delete=[4])
    assert verify(path).ok


def test_many_faults_of_a_kind_share_a_line_that_names_them_all():
    lines = str(verify(make_plan(relays=[(x, 1.25) for x in range(110, 170, 10)]))).splitlines()
    assert "6 relays have no path to a base: R1, R2, R3, R4, R5, R6." in lines
    assert lines[-1].startswith("6 relays stand off the centerlines: R1 (1.25 m), R2 (1.25 m), ")


def test_an_existing_relay_that_is_cut_off_is_named_in_a_valid_plan():
    verdict = verify(make_plan(layouts.problem(existing=[(900, 0)]), [*F_RELAYS, (900, 0)]))
    assert (verdict.ok, verdict.cut_off_relays) == (True, ["R5"])
    assert str(verdict).endswith("Already installed, so no fault: Relay R5 has no path to a base.")
    assert verdict.layer["severity"].tolist() == ["warning"]


@pytest.mark.parametrize("ending", [".gpkg", ".geojson", ".shp"])
def test_faults_are_written_as_a_layer(tmp_path, capsys, ending):
    path, output = save(tmp_path, max_relays=4), tmp_path / f"faults{ending}"
    assert run(capsys, path, "-o", output)[0] == 0
    assert gpd.read_file(output).empty

    edit(path, put=[("R5", 900, 0)])
    status, out, _ = run(capsys, path, "-o", output, "--overwrite", "--json")
    assert (status, json.loads(out)["files"][0]) == (1, str(output))
    assert json.loads(out)["faults"][-1]["lon"] is None
    layer = gpd.read_file(output).to_crs(layouts.CRS)
    assert layer["kind"].tolist() == ["relay_cut_off", "off_street", "over_budget"]
    assert layer.geometry[0].distance(shapely.Point(*layouts.at([(900, 0)]))) < 0.02
    assert layer.geometry[2] is None


def test_the_faults_never_replace_the_plan(path, capsys):
    before = path.read_bytes()
    status, out, err = run(capsys, path, "-o", path, "--overwrite")
    assert (status, out, path.read_bytes()) == (2, "", before)
    assert "is one of the inputs" in err


def test_what_is_no_plan_gets_one_line(tmp_path, capsys):
    layouts.point_layer([(0, 0)]).to_file(tmp_path / "points.gpkg")
    for name in ("points.gpkg", "absent.gpkg"):
        status, out, err = run(capsys, tmp_path / name)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert name in err
    with pytest.raises(InputError, match="Give a Plan"):
        verify(layouts.point_layer([(0, 0)]))
