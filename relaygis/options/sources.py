"""The options that name the input layers and say how to read them."""

from dataclasses import dataclass
from typing import Any

from relaygis.options.table import OptionGroup, option


@dataclass(frozen=True, kw_only=True)
class Sources(OptionGroup):
    """The inputs of a plan. A layer is a path or a GeoDataFrame."""

    streets: Any = option("lines", "Streets", "Street centerlines. Optional in the plane model.")
    sensors: Any = option("points", "Sensors", "Where the sensors stand.")
    base: Any = option("points", "Base", "The base stations: a layer, or LON,LAT.")
    sites: Any = option("points", "Sites", "Relays stand only on these points, such as street lights.")
    existing: Any = option("points", "Existing relays", "Relays already installed. They are kept, and free.")
    avoid: Any = option("polygons", "No-go areas", "No new relay stands in these polygons.")
    buildings: Any = option("polygons", "Buildings", "Footprints. They then decide what is in sight.")
