"""The options that say how a plan is shown: on a printed map, in an atlas, or in a report."""

import re
from dataclasses import dataclass
from typing import Any

from relaygis.errors import InputError
from relaygis.options import money
from relaygis.options.table import OptionGroup, option

PAPER_MM = {
    "A4": (210.0, 297.0),
    "A3": (297.0, 420.0),
    "A2": (420.0, 594.0),
    "A1": (594.0, 841.0),
    "A0": (841.0, 1189.0),
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
    "tabloid": (279.4, 431.8),
}
"""The short and the long side of each paper size."""

_TILE_ADDRESS = re.compile(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?/([^\s{}]|\{([xyzrs]|-y)\})+")


@dataclass(frozen=True, kw_only=True)
class Presentation(OptionGroup):
    """How a plan is shown. None of these changes the plan: a price replaces the plan's own in the bill.

    >>> Presentation(paper="a3").paper
    'A3'
    """

    title: str = option("text", "Title", "The title of the map or report.", default="Relay plan")
    credit: str | None = option(
        "text",
        "Data credit",
        "Who made the data, as its licence asks. By default, the names of the inputs.",
    )
    paper: str = option("choice", "Paper", "The paper size of a map.", default="A4", choices=tuple(PAPER_MM))
    orientation: str = option(
        "choice",
        "Orientation",
        "How the paper is turned. By default, the way that shows the plan largest.",
        default="auto",
        choices=("auto", "portrait", "landscape"),
    )
    dpi: int = option(
        "integer",
        "Resolution",
        "The dots per inch of a PNG.",
        default=200,
        minimum=50,
        maximum=1200,
        advanced=True,
    )
    atlas: bool = option(
        "flag", "Atlas", "Add to a PDF an index, and numbered sheets at street scale with install lists."
    )
    atlas_scale: int = option(
        "integer",
        "Atlas scale",
        "The scale of the atlas sheets: 2500 means 1:2,500.",
        default=2500,
        minimum=100,
        maximum=1_000_000,
        advanced=True,
    )
    no_shading: bool = option(
        "flag", "No hill shading", "Leave the shading of the terrain off the map.", advanced=True
    )
    curve: Any = option("file", "Trade-off curve", "A CSV from `relaygis curve`, to show in the report.")
    relay_cost: float | None = money.price("relay_cost")
    pole_cost: float | None = money.price("pole_cost")
    base_cost: float | None = money.price("base_cost")
    sensor_cost: float | None = money.price("sensor_cost")
    currency: str | None = money.currency()
    base_subscription: float | None = money.price("base_subscription", advanced=True)
    pole_rent: float | None = money.price("pole_rent", advanced=True)
    years: float | None = money.years(advanced=True)
    basemap: str | None = option(
        "text",
        "Online base map",
        "The address of map tiles to show under the report's map, with {z}, {x} and {y} in it. Without "
        "it the report asks nothing of any host.",
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.basemap is not None and not _is_tile_address(self.basemap):
            raise InputError(
                f"--basemap cannot be {self.basemap!r}.",
                "Give an address such as https://tiles.example.org/{z}/{x}/{y}.png.",
            )


def _is_tile_address(text: str) -> bool:
    """Whether the map can fill in every {field} of the address, and its host is only a host."""
    return _TILE_ADDRESS.fullmatch(text) is not None and {"z", "x", "y"} <= {
        field.lstrip("-") for field in re.findall(r"\{(.*?)\}", text)
    }
