"""Tables as people and spreadsheets save them."""

import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relaygis import inputs
from relaygis.inputs.numerals import to_numbers
from tests.inputs.layout_files import assert_is_f, load, lonlat, refusal, said, streets, written

(AX, AY), (BX, BY) = lonlat()
A, B = f"{AX},{AY}", f"{BX},{BY}"
CLEAN = f"id,lon,lat\n007,{A}\nb,{B}\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def angles(lon, lat):
    return f"{angle(lon, 'EW')};{angle(lat, 'NS')}"


def angle(degrees, sides):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.5f}\"{sides[degrees < 0]}"


SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "whole lines in quotes": f'id,lon,lat,note\n"007,{A},""old, rusty"""\nb,{B},new\n',
    "separator hint": "sep=;\n" + GERMAN,
    "title": "Drains, by lon and lat\nExported 2024-05-01\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "units row": CLEAN.replace("lat\n", "lat\n,degrees,degrees\n"),
    "ruled header": CLEAN.replace("lat\n", "lat\n--,---,---\n"),
    "accountants' minus": CLEAN.replace(f"{AX}", f"({-AX})").replace(f"{BX}", f"{-BX}-"),
    "repeated header": CLEAN.replace("\nb", "\nid,lon,lat\nb"),
    "total": CLEAN + f"Total,{AX + BX},{AY + BY}\n",
    "footnotes": CLEAN + "\nSource: the city\n# checked\n(2 rows)\n",
    "nul padding": CLEAN.replace("007", "007\0\0"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "latitude first": f"Latitude,Longitude,ID\n{AY},{AX},007\n{BY},{BX},b\n",
    "minutes and seconds": f"id;lon;lat\n007;{angles(AX, AY)}\nb;{angles(BX, BY)}",
    "wkt": f"id,shape\n007,POINT ({AX} {AY})\nb,Point Z({BX} {BY} 3)\n",
    "ewkt": 'id;geom\n007;"SRID=32617;POINT(430060 3710000)"\nb;"SRID=32617;POINT(430100 3710140)"',
    "one column of pairs": f'id,Location\n007,"({AY}, {AX})"\nb,"({BY}, {BX})"\n',
    "metres": "id,Easting,Northing\n007,430060,3710000\nb,430100,3710140\n",
    "grouped by commas": 'id,x,y\n007,"430,060","3,710,000"\nb,"430,100","3,710,140"\n',
    "grouped by points": "id;x;y\n007;430.060;3.710.000,0\nb;430.100,00;3.710.140\n",
    "grouped by spaces": "id;x;y\n007;430 060;3\xa0710\xa0000\nb;430'100;3 710 140,0\n",
    "two pairs that agree": f"id,X,Y,lon,lat\n007,430060,3710000,{A}\nb,430100,3710140,{B}\n",
    "an empty pair": f"id,lon,lat,X,Y\n007,,,{A}\nb,,,{B}\n",
    "a loose comma in a last bracket": f"id,lon,lat,at\n007,{A},[1,2]\nb,{B},\n",
    "a line break in a cell": f'id,note,lon,lat\n007,"one, two\nthree",{A}\nb,12" pipe,{B}\n',
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_each_way_to_save_a_table_gives_the_same_sensors(tmp_path, text):
    problem = load(sensors=written(tmp_path / "s.csv", text))
    assert_is_f(problem)
    assert list(problem.sensors.ids) == ["007", "b"]


@pytest.mark.parametrize(
    "names",
    [
        "LONGITUDE,LATITUDE",
        "Long,Lat",
        "lng,latitude",
        "X,Y",
        "POINT_X,POINT_Y",
        "xcoord,ycoord",
        "Längengrad,Breitengrad",
        "decimalLongitude,decimalLatitude",
        "Site Longitude (°) ,Site Latitude (°)",
        "Longitude (X),Latitude (Y)",
        "E,N",
    ],
)
def test_coordinate_columns_are_known_by_their_usual_names(tmp_path, names):
    assert_is_f(load(sensors=written(tmp_path / "s.txt", CLEAN.replace("lon,lat", names))))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (page, "Müller's café")
            for page in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        ("cp1252", "Töölönlahdenkatu \u2013 5 €"),
        ("cp1250", "Łódź, ulica Żółkiewskiego przy Księżym Młynie"),
        ("cp1251", "Большая Никитская улица возле дома"),
        ("cp932", "東京都の下水道マンホール"),
    ],
)
def test_the_encoding_is_found(tmp_path, encoding, name):
    problem = load(sensors=written(tmp_path / "s.csv", CLEAN.replace("007", f'"{name}"'), encoding))
    assert problem.sensors.ids[0] == name
    assert ("--encoding" in said(problem)) == encoding.startswith("cp")


def test_the_encoding_can_be_given_and_leaves_unicode_alone(tmp_path):
    text = CLEAN.replace("007", "Şişli")
    for encoding in ("cp1254", "utf-8"):
        problem = load(sensors=written(tmp_path / "s.csv", text, encoding), encoding="windows-1254")
        assert (problem.sensors.ids[0], problem.notes) == ("Şişli", ())
    assert "--encoding cannot be 'klingon'" in refusal(sensors=tmp_path / "s.csv", encoding="klingon")


def test_numbers_become_numbers_and_codes_stay_text(tmp_path):
    text = f"pole_no;zip;depth;count;note;lon;lat\n1.10;02139;1,5;3;'=1+1;{A}\n1.1;10115;2;;NA;{B}\n"
    text = text.replace(A, f"{AX};{AY}".replace(".", ",")).replace(B, f"{BX};{BY}".replace(".", ","))
    fields = load(sensors=written(tmp_path / "s.csv", text)).sensors.fields
    assert fields.iloc[0, :5].tolist() == ["1.10", "02139", 1.5, 3, "=1+1"]
    assert fields["note"][1] == "NA"
    assert fields["count"].isna().tolist() == [False, True]


@pytest.mark.parametrize("blank", [",", "n/a,#N/A", f"{AX},", "0,0"])
def test_a_row_without_a_position_stays_and_is_named(tmp_path, blank):
    problem = load(
        sensors=written(tmp_path / "s.csv", f"A title\n\nid,lon,lat\n007,{A}\nlost,{blank}\nb,{B}\n")
    )
    assert list(problem.sensors.ids) == ["007", "lost", "b"]
    assert np.isnan(problem.sensors.xy[:, 0]).tolist() == [False, True, False]
    assert "row 5" in said(problem)


def test_a_first_row_without_wkt_is_not_taken_for_the_header(tmp_path):
    text = f"id,wkt\nlost,unknown\n007,POINT ({AX} {AY})\nb,POINT ({BX} {BY})\n"
    assert list(load(sensors=written(tmp_path / "s.csv", text)).sensors.ids) == ["lost", "007", "b"]


@pytest.mark.parametrize("other", [(B, A), ("430060,3710000", "430060,3715000")], ids=["degrees", "metres"])
def test_two_pairs_that_disagree_need_a_choice(tmp_path, other):
    path = written(tmp_path / "s.csv", f"id,lon,lat,x,y\n007,{A},{other[0]}\nb,{B},{other[1]}\n")
    assert '--coordinate-fields "lon,lat" or --coordinate-fields "x,y"' in refusal(sensors=path)
    assert_is_f(load(sensors=path, coordinate_fields="LON, LAT"))


def test_ragged_rows_need_the_users_word(tmp_path):
    path = written(tmp_path / "s.csv", f"id,lon,lat,note\n007,{A},old, rusty\nb,{B},new\n")
    assert all(words in refusal(sensors=path) for words in ("ragged", "row 2", "--coordinate-fields"))
    problem = load(sensors=path, coordinate_fields=("lon", "lat"))
    assert_is_f(problem)
    assert problem.sensors.fields["note"].tolist() == ["old,rusty", "new"]


@pytest.mark.parametrize("closed", ["", '"'])
def test_a_stray_quote_swallows_no_rows(tmp_path, closed):
    text = f'id,lon,lat,note\n007,{A},"old\nb,{B},new\nc,{B},12{closed}\n'
    assert "quotation mark in row 2" in refusal(sensors=written(tmp_path / "s.csv", text))


def test_unknown_columns_are_listed_and_can_be_named(tmp_path):
    path = written(tmp_path / "s.csv", CLEAN.replace("lon,lat", "across,up"))
    assert all(words in refusal(sensors=path) for words in ("id, across, up", "--coordinate-fields"))
    assert_is_f(load(sensors=path, coordinate_fields="across,up"))


def test_misspelt_coordinate_fields_are_not_ignored(tmp_path):
    assert "no columns lon,lta" in refusal(
        sensors=written(tmp_path / "s.csv", CLEAN), coordinate_fields="lon,lta"
    )


@pytest.mark.parametrize(("text", "words"), [("", "is empty"), ("id,lon,lat\n", "holds no points")])
def test_a_table_with_no_rows_is_refused(tmp_path, text, words):
    assert words in refusal(sensors=written(tmp_path / "s.csv", text))


def test_streets_can_be_a_table_of_wkt(tmp_path):
    streets().assign(x=1.5, y=2.5).to_wkt().to_csv(tmp_path / "streets.csv", index=False)
    problem = load(streets=tmp_path / "streets.csv", crs="EPSG:32617")
    assert_is_f(problem)
    assert list(problem.streets.names) == ["Main St", "Side St"]


def test_a_workbook_gives_its_one_sheet_of_positions(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Drains")
    for row in (
        ["Drains"],
        [],
        [None, "ID", "Longitude ", "Latitude"],
        [None, 7, AX, AY],
        [],
        [None, "=1+1", str(BX), BY, "x"],
    ):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    book.save(tmp_path / "s.xlsx")
    problem = load(sensors=tmp_path / "s.xlsx")
    assert_is_f(problem)
    assert list(problem.sensors.ids) == ["007", "=1+1"]
    assert problem.sensors.fields["field_5"].tolist() == [None, "x"]

    book.copy_worksheet(sheet).title = "Old"
    book.save(tmp_path / "s.xlsx")
    assert "Drains, Old" in refusal(sensors=tmp_path / "s.xlsx")
    assert_is_f(load(sensors=f"{tmp_path}/s.xlsx:old"))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    notes=st.lists(
        st.text("ab ,;|\t\"'\né<", min_size=1).map(lambda text: f"n{text}n"), min_size=1, max_size=4
    ),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_text_survives_a_properly_quoted_table(tmp_path_factory, notes, separator, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [("note", "lon", "lat"), *((note, AX, AY) for note in notes)]
    )
    layer = inputs.read_layer(written(tmp_path_factory.getbasetemp() / "any.csv", text.getvalue(), encoding))
    assert layer["note"].tolist() == notes
    assert set(layer.geometry.x) == {AX}


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]))
def test_grouped_numbers_read_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert to_numbers(np.array([text], object))[0] == cents / 100
