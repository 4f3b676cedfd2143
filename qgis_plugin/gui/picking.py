"""Clicking the map, for bases and for the handle street."""

from __future__ import annotations

import contextlib
import json
from typing import Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractButton

from ..translation import tr
from .form import recall, remember

_BASES = "clicked_bases"
_SAME_SPOT_PX = 10


def _from_lon_lat(canvas: QgsMapCanvas) -> QgsCoordinateTransform:
    lon_lat = QgsCoordinateReferenceSystem("EPSG:4326")
    return QgsCoordinateTransform(lon_lat, canvas.mapSettings().destinationCrs(), QgsProject.instance())


class PickTool(QgsMapTool):
    """While `switch` is down, a click calls `pick` with its lon/lat. A right click releases the switch."""

    def __init__(
        self, canvas: QgsMapCanvas, switch: QAbstractButton, pick: Callable[[QgsPointXY], None]
    ) -> None:
        super().__init__(canvas)
        self._pick = pick
        self._before: QgsMapTool | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setButton(switch)
        switch.clicked.connect(self._switch)

    def _switch(self, down: bool) -> None:
        if not down:
            self.release()
            return
        current = self.canvas().mapTool()
        self._before = current._before if isinstance(current, PickTool) else current
        self.canvas().setMapTool(self)

    def release(self) -> None:
        """Hand the map back to the tool that had it."""
        if self.canvas().mapTool() is self:
            self.canvas().unsetMapTool(self)
            if self._before is not None:
                self.canvas().setMapTool(self._before)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.release()
            return
        forward = _from_lon_lat(self.canvas())
        back = QgsCoordinateTransform(forward.destinationCrs(), forward.sourceCrs(), QgsProject.instance())
        with contextlib.suppress(QgsCsException):  # a click beside the globe
            self._pick(back.transform(event.snapPoint()))


class ClickedBases(QObject):
    """The bases that the user has clicked: marked on the map, and kept in the project."""

    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._markers: list[QgsVertexMarker] = []
        self.points: list[QgsPointXY] = []
        canvas.destinationCrsChanged.connect(self._mark)

    def toggle(self, point: QgsPointXY) -> None:
        """Add a base at this lon/lat, or take away the one that is there."""
        to_map = _from_lon_lat(self._canvas).transform
        near = _SAME_SPOT_PX * self._canvas.mapUnitsPerPixel()
        others = [base for base in self.points if to_map(base).distance(to_map(point)) > near]
        self.keep(others if len(others) < len(self.points) else [*others, point])

    def keep(self, points: list[QgsPointXY]) -> None:
        """Make `points` the bases."""
        remember(_BASES, json.dumps([[point.x(), point.y()] for point in points]), "[]")
        self.restore()

    def restore(self) -> None:
        """Show the bases of the current project."""
        self.points = [QgsPointXY(*lon_lat) for lon_lat in json.loads(recall(_BASES, "[]"))]
        self._mark()
        self.changed.emit()

    def unmark(self) -> None:
        """Take the marks off the map."""
        while self._markers:
            self._canvas.scene().removeItem(self._markers.pop())

    def layer(self) -> QgsVectorLayer:
        """The bases as a layer for an algorithm."""
        layer = QgsVectorLayer("Point?crs=EPSG:4326", tr("clicked bases"), "memory")
        for point in self.points:
            base = QgsFeature()
            base.setGeometry(QgsGeometry.fromPointXY(point))
            layer.dataProvider().addFeature(base)
        return layer

    def _mark(self) -> None:
        self.unmark()
        for point in self.points:
            with contextlib.suppress(QgsCsException):
                centre = _from_lon_lat(self._canvas).transform(point)
                marker = QgsVertexMarker(self._canvas)
                marker.setCenter(centre)
                marker.setIconType(QgsVertexMarker.IconType.ICON_BOX)
                marker.setColor(QColor("#d55e00"))
                marker.setIconSize(16)
                marker.setPenWidth(3)
                self._markers.append(marker)
