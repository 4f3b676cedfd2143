"""Colours and type that the maps, the charts and the report share.

The hues are Okabe and Ito's, which stay apart under colour blindness. Every kind of node also has a
shape of its own, and the lines differ in weight and darkness, so a grey printer loses nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

INK = "#1c2430"
MUTED = "#5a6472"
RULE = "#c8cdd4"
PAPER = "#ffffff"
STRIPE = "#f1f3f5"

LAND = "#fbfaf7"
STREET = "#c4c4c0"
STREET_FILL = "#ffffff"
BUILDING = "#e6e2da"
BUILDING_EDGE = "#d2cdc2"
NO_GO = "#cc79a7"
HANDLE = "#e69f00"
TOOTH = "#f3d793"
COVERAGE = "#cfe6f6"
COVERAGE_EDGE = "#9ccbea"
BACKBONE = "#0072b2"
RELAY = "#003d66"
SENSOR = "#009e73"
UNSERVED = "#d55e00"
BASE = "#f0e442"

MM = 72 / 25.4
"""Points in a millimetre."""

_SETTINGS: dict[Any, Any] = {
    "font.family": ["DejaVu Sans"],
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,  # a street named "$5 Lane $" is not a formula
    "text.hinting": "no_hinting",  # so that text is as wide in a PNG as it was measured
    "pdf.fonttype": 42,
    "svg.hashsalt": "relaygis",
    "hatch.linewidth": 0.4,
    "agg.path.chunksize": 20_000,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e7eb",
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in our style, whatever the user's matplotlibrc says, and leave theirs as it was."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def file_metadata(ending: str, title: str) -> dict[str, Any]:
    """A file's metadata, with no date in it: the same plan gives the same bytes."""
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    return {"Title": title, **undated.get(ending, {})}


def save(figure: Figure, path: Path, ending: str, *, title: str, dpi: int) -> None:
    """Save one figure in the format of `ending`."""
    figure.savefig(path, format=ending[1:], dpi=dpi, metadata=file_metadata(ending, title))
