"""Config files, as editors save them."""

import pytest

from relaygis.errors import InputError
from relaygis.inputs import read_config
from tests.inputs.layout_files import written

TEXT = """# Müller's district
streets = 'gis\\city.gpkg:roads'
base = "-81.7,33.5"
sensor_radio = "paper-sensor"
relay_radio = "mine.toml"
output = "plan.gpkg"

[ranges]
relay-range =\xa0"330ft"
"""


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_paths_are_taken_from_the_files_own_folder(tmp_path, encoding, ending):
    assert read_config(written(tmp_path / "plan.toml", TEXT.replace("\n", ending), encoding)) == {
        "streets": str(tmp_path / "gis" / "city.gpkg:roads"),
        "base": "-81.7,33.5",
        "sensor_radio": "paper-sensor",
        "relay_radio": str(tmp_path / "mine.toml"),
        "output": str(tmp_path / "plan.gpkg"),
        "relay_range": "330ft",
    }


def test_a_name_is_found_however_its_accents_are_stored(tmp_path):
    (tmp_path / "M\xfcller.csv").touch()
    found = read_config(written(tmp_path / "plan.toml", 'sensors = "Mu\u0308ller.csv"'))
    assert (tmp_path / found["sensors"]).exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('streets = "C:\\gis\\s.shp"', "single quotes"),
        ('streets = "gis\\roads.shp"', "single quotes"),
        ("streets = \u201cs.shp\u201d", "straight quotation marks"),
        ("seed = 1\nrelay_range = 330ft", "line 2"),
        ("max-hops = 1\nmax_hops = 2", "sets max_hops twice"),
        ("#" * 1_000_001, "limit of 1,000,000 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"plan\.toml.*{words}"):
        read_config(written(tmp_path / "plan.toml", text))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.toml cannot be read"):
        read_config(tmp_path / "none.toml")
