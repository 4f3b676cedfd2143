"""The files that portals, drawing offices and other GIS programs hand out give the same layout."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xlwt

from relaygis import inputs
from tests.inputs.layout_files import (
    assert_is_f,
    load,
    local,
    lonlat,
    refusal,
    said,
    saved,
    sensors,
    streets,
    written,
)
from tests.layouts import CRS, F_SENSORS, F_STREETS, ORIGIN, point_layer

IDS = ["007", "b"]


def table():
    return pd.DataFrame({"id": IDS, "lon": np.transpose(lonlat())[0], "lat": np.transpose(lonlat())[1]})


def assert_sensors_in(path, **options):
    problem = load(sensors=path, **options)
    assert_is_f(problem)
    assert problem.sensors.ids.tolist() == IDS
    return problem


@pytest.mark.parametrize("crs", [CRS, 4326])
@pytest.mark.parametrize("ending", ["tab", "mif", "gml", "sqlite", "parquet"])
def test_each_further_gis_format(tmp_path, ending, crs):
    named = streets().assign(name=["Töölö", "Side St"])
    for name, layer in {"streets": named.to_crs(crs), "sensors": sensors().to_crs(crs)}.items():
        path = tmp_path / f"{name}.{ending}"
        # MapInfo keeps whole numbers within its bounds, which are by default the whole Earth.
        options = (
            {"BOUNDS": "{},{},{},{}".format(*np.add(layer.total_bounds, [-1, -1, 1, 1]))}
            if ending == "tab"
            else {}
        )
        layer.to_parquet(path) if ending == "parquet" else saved(layer, path, **options)
    before = sorted(tmp_path.iterdir())
    problem = assert_sensors_in(tmp_path / f"sensors.{ending}", streets=tmp_path / f"streets.{ending}")
    assert problem.streets.names[0] == "Töölö"
    assert sorted(tmp_path.iterdir()) == before


def test_gml_without_its_schema_and_mapinfo_in_a_zip(tmp_path):
    saved(sensors().to_crs(4326), tmp_path / "s.gml").with_suffix(".xsd").unlink()
    assert_sensors_in(tmp_path / "s.gml")
    saved(sensors(), tmp_path / "m.mif")
    with zipfile.ZipFile(tmp_path / "m.zip", "w") as archive:
        for file in tmp_path.glob("m.mi?"):
            archive.write(file, file.name.upper())
    assert_sensors_in(tmp_path / "m.zip")


def test_plain_tables_in_databases_and_workbooks(tmp_path):
    with closing(sqlite3.connect(tmp_path / "s.db")) as database:
        table().to_sql("drains", database, index=False)
        table()[["id"]].to_sql("visits", database, index=False)
    table().to_parquet(tmp_path / "s.parquet")
    pyogrio.write_dataframe(table(), tmp_path / "s.ods")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Drains")
    for number, row in enumerate([["Drains of ward 3"], [], list(table()), *table().to_numpy()]):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(tmp_path / "s.xls")
    for ending in ("db", "parquet", "ods", "xls"):
        assert_sensors_in(tmp_path / f"s.{ending}")


def dxf(*entities):
    codes = [(0, "SECTION"), (2, "ENTITIES"), *(code for entity in entities for code in entity)]
    return "".join(f"{code:>3}\r\n{value}\r\n" for code, value in [*codes, (0, "ENDSEC"), (0, "EOF")])


def entity(kind, layer, xy, *more):
    return [(0, kind), (8, layer), *zip((10, 20, 11, 21), np.ravel(ORIGIN + xy), strict=False), *more]


def test_a_drawing_has_its_own_layers_and_poles_as_circles(tmp_path):
    path = written(
        tmp_path / "survey.dxf",
        dxf(
            *(entity("LINE", "ROADS", line) for line in F_STREETS),
            *(entity("CIRCLE", "POLES", xy, (40, 0.15)) for xy in F_SENSORS),
            entity("TEXT", "POLES", (62, 3), (40, 1), (1, "P1")),
        ),
    )
    assert "has 2 layers of lines: ROADS, POLES" in refusal(streets=path, crs=CRS)
    assert_is_f(load(streets=f"{path}:roads", sensors=path, crs=CRS))
    assert_is_f(load(streets=path, streets_where="Layer = 'ROADS'", crs=CRS))


@pytest.mark.parametrize("line_end", ["\r", "\n", "\r\n"])
@pytest.mark.parametrize("comment", ["", "999\r\nDrawn in 1998\r\n"])
def test_a_drawing_may_end_its_lines_in_any_way(tmp_path, comment, line_end):
    drawing = comment + dxf(
        *(entity("LINE", "ROADS", line) for line in F_STREETS),
        *(entity("POINT", "POLES", xy) for xy in F_SENSORS),
    )
    path = written(tmp_path / "survey.dxf", drawing.replace("\r\n", line_end))
    assert_is_f(load(streets=f"{path}:roads", sensors=path, crs=CRS))


def test_a_polygon_stands_at_its_middle_or_at_least_inside():
    bays = sensors().set_geometry(sensors().buffer(2))
    assert "took the middle of 2 polygons or circles, the widest 4.0 m" in said(assert_sensors_in(bays))
    assert_sensors_in(bays.set_geometry(bays.exterior))
    bent = bays.set_geometry(bays.buffer(9).difference(bays.buffer(7)))
    assert shapely.contains_xy(bent.geometry, *load(sensors=bent).sensors.xy.T).all()


def test_a_ward_among_points_is_no_sensor():
    layer = point_layer([*F_SENSORS, (50, 50)])
    layer.loc[1:, "geometry"] = layer[1:].buffer(np.array([2, 500]))
    problem = load(sensors=layer)
    np.testing.assert_allclose(local(problem, problem.sensors.xy[:2]), F_SENSORS, atol=1e-6)
    assert np.isnan(problem.sensors.xy[2]).all()


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


@pytest.mark.parametrize(
    "record",
    [
        lambda x, y: {"latitude": str(y), "longitude": str(x)},
        lambda x, y: {"location": {"latitude": y, "longitude": x, "altitude": 3}},
        lambda x, y: {"the_geom": point(x, y), "type": "drain"},
        lambda x, y: {"geo_point_2d": [y, x]},
        lambda x, y: {"coordinates": [x, y]},
        lambda x, y: {
            "geo_point_2d": {"lon": x, "lat": y},
            "geo_shape": {"type": "Feature", "geometry": point(x, y)},
        },
    ],
)
@pytest.mark.parametrize(
    "envelope",
    [
        json.dumps,
        lambda records: "\n".join(map(json.dumps, records)),
        lambda records: json.dumps({"success": True, "result": {"total": 2, "records": records}}),
    ],
)
def test_json_records(tmp_path, record, envelope):
    records = [{"id": name} | record(*xy) for name, xy in zip(IDS, lonlat(), strict=True)]
    assert assert_sensors_in(written(tmp_path / "s.json", envelope(records))).notes == ()


def test_json_rows_whose_columns_are_named_apart(tmp_path):
    whole = {"fields": [{"id": name} for name in table()], "records": table().to_numpy().tolist()}
    assert_sensors_in(written(tmp_path / "s.json", json.dumps(whole)))


@pytest.mark.parametrize(
    ("members", "is_short"),
    [
        ({"exceededTransferLimit": True}, True),
        ({"properties": {"exceededTransferLimit": True}}, True),
        ({"numberMatched": 950, "numberReturned": 2}, True),
        ({"totalFeatures": 3}, True),
        ({"links": [{"rel": "next", "href": "page2"}]}, True),
        ({"exceededTransferLimit": False, "numberMatched": 2}, False),
    ],
)
def test_a_download_that_says_it_was_cut_short(tmp_path, members, is_short):
    whole = json.loads(sensors().to_crs(4326).to_json(drop_id=True)) | members
    assert (
        "cut short" in said(assert_sensors_in(written(tmp_path / "s.json", json.dumps(whole))))
    ) == is_short


def test_other_downloads_that_were_cut_short(tmp_path):
    features = [
        {"attributes": {"id": name}, "geometry": {"x": x, "y": y}} for name, x, y in table().to_numpy()
    ]
    esri = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "id", "type": "esriFieldTypeString"}],
        "features": features,
        "exceededTransferLimit": True,
    }
    assert "cut short" in said(assert_sensors_in(written(tmp_path / "e.json", json.dumps(esri))))
    records = {"totalCount": "40", "result": table().to_dict("records")}
    assert "2 of 40" in said(assert_sensors_in(written(tmp_path / "r.json", json.dumps(records))))
    gml = saved(sensors(), tmp_path / "s.gml")
    written(
        gml, gml.read_text().replace("<ogr:FeatureCollection", '<ogr:FeatureCollection numberMatched="9"')
    )
    assert "2 of 9" in said(assert_sensors_in(gml))


def test_a_kml_folder_holds_its_subfolders(tmp_path):
    a, b, other = (
        f"<Placemark><name>{name}</name><Point><coordinates>{x},{y}</coordinates></Point></Placemark>"
        for name, (x, y) in zip([*IDS, "c"], lonlat([*F_SENSORS, (0, 0)]), strict=True)
    )

    def folder(name, *inner):
        return f"<Folder><name>{name}</name>{''.join(inner)}</Folder>"

    for drains in (
        folder("Drains", a, folder("North", folder("New", b))),
        folder("Drains", folder("East", a), folder("North", b)),
        folder("East", folder("Drains", a)) + folder("North", folder("Drains", b)),
    ):
        document = f"<Document>{drains}{folder('Poles', other)}</Document>"
        text = f'<kml xmlns="http://www.opengis.net/kml/2.2">{document}</kml>'
        path = written(tmp_path / "s.kml", text)
        assert_sensors_in(f"{path}:Drains")
        assert len(inputs.read_layer(f"{path}:Drains")) == 2
        assert "repeat the option" in refusal(sensors=path)
