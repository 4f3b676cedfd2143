import dataclasses

import numpy as np
import pytest

import relaygis
from relaygis.errors import InputError, OutputError
from relaygis.model import Curve
from relaygis.outputs.curves import read_curve, write_curve

CURVE = Curve(
    relays=np.array([4, 5, 6, 10]),
    sensor_range_m=np.array([100, 40.25, 20, 10.0]),
    exact=True,
    served=9,
    unserved=1,
)
WITH_YEARS = dataclasses.replace(CURVE, battery_years=np.array([np.nan, 2, 3.5, 4]))


def test_the_table_marks_the_knee(tmp_path):
    text = write_curve(CURVE, tmp_path / "curve.csv").read_text()
    assert text == "relays,sensor_range_m,knee\n4,100.0,0\n5,40.25,0\n6,20.0,1\n10,10.0,0\n"


def test_the_printed_rows_round_a_range_up_as_the_words_do():
    curve = relaygis.Curve(
        relays=CURVE.relays,
        sensor_range_m=np.array([100, 40.21, 20.01, 10]),
        exact=True,
        served=9,
        unserved=1,
    )
    _, *rows, _, knee = str(curve).splitlines()
    assert [row.split()[1] for row in rows] == ["100.0", "40.3", "20.1", "10.0"]
    assert knee == "Its knee is at 6 relays and 20.1 m."


@pytest.mark.parametrize(
    ("years", "relays"),
    [([2, 3.99, 4, 4], 5), ([4, 4, 4, 4], 4), ([np.nan, 2, 3, 4], 6), ([np.nan] * 4, 6)],
)
def test_the_knee_is_not_where_battery_life_is_already_flat(years, relays):
    curve = dataclasses.replace(CURVE, battery_years=np.array(years, float))
    assert curve.relays[curve.knee] == relays


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig") + b",,,\r\n",
        lambda text: ("sep=;\n" + text.replace(",", ";").replace(".", ",")).encode("cp1252"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
    ],
)
def test_the_table_reads_back_however_a_spreadsheet_saved_it(tmp_path, save):
    path = write_curve(WITH_YEARS, tmp_path / "curve.csv")
    path.write_bytes(save(path.read_text()))
    again = read_curve(path)
    for column in ("relays", "sensor_range_m", "battery_years"):
        np.testing.assert_array_equal(getattr(again, column), getattr(WITH_YEARS, column))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"", "no rows"),
        (b"\x89PNG\x00\xff", "no rows"),
        (b"relays,sensor_range_m\n4,100\nfive,40\n", "Row 3"),
        (b"relays,sensor_range_m\n4\n", "Row 2"),
    ],
)
def test_a_file_that_is_no_curve_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "curve.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_curve(tmp_path / "curve.csv")


def test_the_plot_names_the_knee_and_the_years(tmp_path):
    text = write_curve(WITH_YEARS, tmp_path / "curve.svg").read_text()
    for phrase in ("Knee: 6 relays, 20 m", "3.5 years", "9 sensors served; 1 left out", "proven"):
        assert phrase in text


def test_a_searched_curve_of_one_point_is_not_called_proven(tmp_path):
    curve = dataclasses.replace(CURVE, relays=np.array([4]), sensor_range_m=np.array([0.0]), exact=False)
    text = write_curve(curve, tmp_path / "curve.svg").read_text()
    assert "proven" not in text
    assert "Knee: 4 relays, 0 m" in text


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(OutputError, match=r"\.csv, \.png"):
        write_curve(CURVE, tmp_path / "curve.xlsx")
