"""QGIS's default styles for a plan, so that dragging the file in shows a finished map."""

from collections.abc import Iterable

import pandas as pd

from relaygis.outputs.styles.looks import LOOKS
from relaygis.outputs.styles.qml import document

TABLE = "layer_styles"


def style_table(layers: Iterable[str]) -> pd.DataFrame:
    """The table in which QGIS looks for the style of each layer of a GeoPackage."""
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": document(LOOKS[name]),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "The default style of relaygis",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp("2000-01-01", tz="UTC"),  # so that any style saved later is newer
        }
        for name in layers
    )
