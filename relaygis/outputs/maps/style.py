"""How matplotlib is set up for the maps and the charts."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from relaygis.outputs.colours import INK, MUTED

MM = 72 / 25.4
"""Points in a millimetre."""

_SETTINGS: dict[Any, Any] = {
    "font.family": ["DejaVu Sans"],
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,  # a street named "$5 Lane $" is not a formula
    "text.hinting": "no_hinting",  # so that text is as wide in a PNG as it was measured
    "pdf.fonttype": 42,
    "svg.fonttype": "none",  # text stays text, to search and to edit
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
