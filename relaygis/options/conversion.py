"""The options of `convert`."""

from dataclasses import dataclass
from typing import Any

from relaygis.options.table import OptionGroup, option

FORMATS = ("geojson", "gpkg", "zip", "fgb", "kml", "kmz", "gpx", "csv", "xlsx")


@dataclass(frozen=True, kw_only=True)
class Conversion(OptionGroup):
    """What to take from a file, and how to write it."""

    layer: str | None = option(
        "text", "Layer", "Convert only this layer of the file. A plan also has one called schedule."
    )
    to_crs: Any = option(
        "crs",
        "Output CRS",
        "The CRS to write, such as EPSG:2249. By default the input's own in a GeoPackage, shapefile or "
        "FlatGeobuf, and longitude and latitude in the other formats.",
    )
    to: str | None = option(
        "choice",
        "Format of standard output",
        "The format to write with -o -. By default, GeoJSON.",
        choices=FORMATS,
        advanced=True,
    )
    where: str | None = option(
        "text", "Filter", "Convert only the rows that meet an SQL condition: depth > 2.", advanced=True
    )
    crs: Any = option("crs", "Input CRS", "The input's CRS, whatever its file says.", advanced=True)
    coordinate_fields: str | None = option(
        "text",
        "Coordinate fields",
        "A table's two coordinate columns as EAST,NORTH, or its one WKT column.",
        advanced=True,
    )
    encoding: str | None = option(
        "text",
        "Text encoding",
        "The code page of a table or a shapefile that is not Unicode, such as cp1250.",
        advanced=True,
    )

    def __post_init__(self) -> None:
        if isinstance(self.coordinate_fields, list | tuple):
            object.__setattr__(self, "coordinate_fields", ",".join(map(str, self.coordinate_fields)))
        super().__post_init__()
