"""A small town in memory layers, and ways to wait for QGIS and to read its results."""

import time

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QTimer

CRS = "EPSG:32617"
STREETS = {
    "Main Street": [(0, 0), (200, 0), (400, 0), (600, 0)],
    "Töölö <b>Lane</b>": [(200, -200), (200, 0), (200, 200)],
    "Mill Road": [(400, 0), (400, 300)],
}
SENSORS = {
    "001": (50, 4),
    "002": (300, -3),
    "003": (590, 2),
    "004": (203, 190),
    "005": (198, -180),
    "006": (402, 290),
}


def at(x, y):
    return QgsPointXY(433_000 + x, 3_713_000 + y)


def point(x, y):
    return QgsGeometry.fromPointXY(at(x, y))


def feature(layer, shape, *values):
    made = QgsFeature(layer.fields())
    made.setGeometry(shape)
    for index, value in enumerate(values):
        made.setAttribute(index, value)
    return made


def add_layer(name, kind, fields, rows):
    layer = QgsVectorLayer(
        f"{kind}?crs={CRS}" + "".join(f"&field={field}" for field in fields), name, "memory"
    )
    assert layer.dataProvider().addFeatures([feature(layer, *row) for row in rows])[0]
    return QgsProject.instance().addMapLayer(layer)


def add_town():
    lines = [(QgsGeometry.fromPolylineXY([at(*xy) for xy in line]), name) for name, line in STREETS.items()]
    sensors = [(point(*xy), name) for name, xy in SENSORS.items()]
    return {
        "STREETS": add_layer("City streets", "LineString", ["name:string"], lines),
        "SENSORS": add_layer("flood_sensors", "Point", ["id:string"], sensors),
        "BASE": add_layer("Base", "Point", [], [(point(0, 0),)]),
    }


def column(path, layer, field):
    return [row[field] for row in QgsVectorLayer(f"{path}|layername={layer}").getFeatures()]


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()
    # The tests run inside one event, so QGIS's own loop never gets to delete the windows that were closed.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        pause(10)
