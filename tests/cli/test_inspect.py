"""`relaygis inspect`."""

import json

import pytest

from relaygis.api.inspection import inspect
from relaygis.cli import main
from relaygis.errors import InputError
from tests.inputs.layout_files import saved, sensors, streets, written
from tests.layouts import F_STREETS, line_layer


def layers(capsys, *arguments):
    assert main(["inspect", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["layers"]


def test_streets_show_their_units_ground_length_and_pieces(tmp_path, capsys):
    lines = [*F_STREETS, [(50, -20), (50, 30)], [(210, 0), (240, 0)], [(500, 500), (600, 500)]]
    path = saved(line_layer(lines, FULLNAME=list("abcde")).to_crs(2273), tmp_path / "s.gpkg")
    (found,) = layers(capsys, path)
    assert (found["features"], found["units"], found["name_field"]) == (5, "foot", "FULLNAME")
    assert (found["pieces"], found["street_spaces"]) == (3, 2)
    assert found["piece_lengths_m"] == pytest.approx([400, 100, 30], rel=1e-3)
    assert layers(capsys, path, "--streets-where", "FULLNAME < 'c'")[0]["length_m"] == pytest.approx(
        350, rel=1e-3
    )


def test_sensors_show_their_bad_rows_and_how_far_the_streets_are(tmp_path, capsys):
    table = written(tmp_path / "s.csv", "id,x,y\na,430060,3710000\nb,,\nc,430060,3710015\nd,430030,3709960\n")
    arguments = [str(table), "--streets", str(saved(streets(), tmp_path / "s.gpkg"))]
    (found,) = layers(capsys, *arguments)
    assert (found["bad_rows"], found["snap_m"]["median"], found["snap_m"]["max"]) == ([3], 15, 40)
    assert main(["inspect", *arguments]) == 0
    assert "1 within 10 m, 2 within 20 m, 2 within 30 m, 3 within 50 m\n" in capsys.readouterr().out


def test_each_layer_is_shown_even_if_one_cannot_be_used(tmp_path, capsys):
    path = saved(streets(), tmp_path / "city.gpkg", layer="roads")
    saved(sensors().set_crs(4326, allow_override=True), path, layer="drains")
    roads, drains = layers(capsys, path)
    assert (roads["name"], roads["refusal"], drains["features"]) == ("roads", None, 2)
    assert "are not degrees" in drains["refusal"]
    assert layers(capsys, f"{path}:drains", "--sensors-crs", "32617")[0]["refusal"] is None


def test_a_file_that_cannot_be_read_is_one_line_and_status_2(tmp_path, capsys):
    assert main(["inspect", str(written(tmp_path / "s.csv", "a,b\n1,2\n"))]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert "s.csv has no coordinate columns" in printed.err


def test_a_frame_can_be_inspected_from_python():
    assert inspect(sensors(), streets=streets()).layers[0]["snap_m"]["max"] == 0
    with pytest.raises(InputError, match="no use for 'seed'"):
        inspect(sensors(), seed=1)
