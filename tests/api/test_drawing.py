import json

import pytest

import relaygis
from relaygis.cli import main
from relaygis.errors import InputError, OutputError
from relaygis.outputs.planfile import write_plan
from tests.outputs.small_plans import full, plain


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "plan.gpkg"
    write_plan(full(), path, overwrite=False)
    return path


@pytest.mark.parametrize(
    ("name", "start"), [("map.PDF", b"%PDF"), ("map.png", b"\x89PNG"), ("Töölö map.html", b"<!DOCTYPE html>")]
)
def test_the_command_draws_from_the_plan_file_alone(saved, tmp_path, capsys, name, start):
    assert main(["map", str(saved), "-o", str(tmp_path / name), "--json"]) == 0
    printed = capsys.readouterr()
    assert (json.loads(printed.out), printed.err) == ({"files": [str(tmp_path / name)]}, "")
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_report_takes_a_curve_from_its_file(saved, tmp_path):
    (tmp_path / "curve.csv").write_text("relays,sensor_range_m,knee\n3,90,0\n4,20,1\n9,10,0\n")
    path = relaygis.draw(saved, tmp_path / "report.html", curve=tmp_path / "curve.csv")
    assert "at 4 relays and 20 m" in path.read_text(encoding="utf-8")


def test_an_existing_file_is_kept_unless_it_may_be_overwritten(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("mine")
    with pytest.raises(OutputError, match="already exists"):
        relaygis.draw(plain(), path)
    with pytest.raises(InputError, match="cannot be read"):
        relaygis.draw(plain(), path, overwrite=True, curve=tmp_path / "missing.csv")
    assert path.read_text() == "mine"
    assert "Buy 4 relays" in relaygis.draw(plain(), path, overwrite=True).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "map.jpg"], ".pdf, .png, .svg, .html"),
        (["-o", "map.png", "--atlas"], "End it in .pdf"),
        (["-o", "map.pdf", "--paper", "A7"], "--paper cannot be 'A7'"),
        (["-o", "map.html", "--relay-cost", "-1"], "--relay-cost is -1"),
        (["-o", "map.html", "--basemap", "osm"], "{z}/{x}/{y}"),
        (["-o", "map.html", "--basemap", "https://a b;c/{z}/{x}/{y}"], "--basemap cannot be"),
        (
            ["-o", "map.html", "--basemap", "https://tiles.example.org/{z}/{x}/{y}?key={key}"],
            "--basemap cannot",
        ),
    ],
)
def test_bad_options_get_one_line(saved, tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["map", str(saved), *arguments]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(tmp_path.iterdir()) == []


def test_an_option_that_the_format_ignores_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="--paper has no effect on report.html"):
        relaygis.draw(plain(), tmp_path / "report.html", paper="A3")


def test_a_plan_displays_itself_in_a_notebook(saved):
    assert "<iframe" in relaygis.read_plan(saved)._repr_html_()
