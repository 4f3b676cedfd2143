"""The sample district, for a first try with no data of one's own."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsVectorLayer,
)

from .. import package
from ..translation import tr

CREDIT = "© OpenStreetMap contributors, ODbL"
FINNISH_GRID = "EPSG:3067"


def add_sample(project: QgsProject, folder: Path) -> dict[str, QgsVectorLayer]:
    """Load central Helsinki from a copy in `folder`, so that edits never touch the plugin's own files."""
    if not folder.exists():
        shutil.copytree(package.sample(), folder)
    dot = {"outline_style": "no", "size": "1.2"}
    looks = {
        "buildings": (
            tr("Buildings"),
            QgsFillSymbol.createSimple({"color": "#e6e2da", "outline_style": "no"}),
        ),
        "streets": (tr("Streets"), QgsLineSymbol.createSimple({"color": "#9a9a96"})),
        "lamp_posts": (
            tr("Lamp posts"),
            QgsMarkerSymbol.createSimple({**dot, "color": "#b0a070", "size": "0.7"}),
        ),
        "trees": (tr("Sensors on trees"), QgsMarkerSymbol.createSimple({**dot, "color": "#009e73"})),
        "base": (
            tr("Base"),
            QgsMarkerSymbol.createSimple({"name": "square", "color": "#f0e442", "size": "3"}),
        ),
    }
    group = project.layerTreeRoot().insertGroup(0, f"Helsinki ({CREDIT})")
    layers = {}
    for name, (title, symbol) in looks.items():
        layers[name] = QgsVectorLayer(str(folder / f"{name}.geojson"), title)
        layers[name].renderer().setSymbol(symbol)
        project.addMapLayer(layers[name], False)
        group.insertLayer(0, layers[name])
    return layers
