"""Users' text on paper: making it printable, and finding fonts that have its letters."""

import logging
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.font_manager import FontEntry, FontPath
from matplotlib.ft2font import FaceFlags, FT2Font

from relaygis.model import Monitor
from relaygis.outputs.words import some

_OWN_FAMILY = "DejaVu Sans"
_REGULAR = 400
# Control characters, lone surrogates and non-characters, none of which XML allows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# These claim letters that they draw as boxes, as pictures or as other letters.
_FALSE_FRIENDS = re.compile("last ?resort|emoji|^cm|^stix|symbol$|dings", re.IGNORECASE)


def printable(text: object) -> str:
    r"""Text on one line, with its accents composed and nothing in it that a file format forbids.

    >>> printable("Rue  de l'E\u0301glise\r\n\x00")
    "Rue de l'Église"
    """
    return " ".join(unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", str(text))).split())


@contextmanager
def fonts_for(texts: Iterable[str], monitor: Monitor) -> Iterator[None]:
    """Fall back on whichever installed fonts `texts` need, and warn once of letters that none has."""
    texts = set(texts)
    families, missing = _choose({letter for letter in set("".join(texts)) if _has_ink(letter)})
    if missing:
        spoilt = sorted(text for text in texts if not missing.isdisjoint(text))
        monitor.warn(
            f"No installed font has the letters {some([f'U+{ord(c):04X}' for c in sorted(missing)])}, so "
            f"they print as boxes in {some([repr(text) for text in spoilt])}. Install a font for that "
            "script, such as one of the Noto fonts, and draw the map again."
        )
    # Other fonts may have PostScript outlines, which matplotlib embeds soundly only as Type 3.
    chosen: dict[Any, Any] = {
        "font.family": [*families, "sans-serif"],
        "pdf.fonttype": 3 if families[1:] else 42,
    }
    log = logging.getLogger(font_manager.__name__)
    log.addFilter(_worth_logging)
    try:
        with matplotlib.rc_context(chosen), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            yield
    finally:
        log.removeFilter(_worth_logging)


def _worth_logging(record: logging.LogRecord) -> bool:
    """A fallback with no bold face is set in its regular one, which is no news."""
    return "font weight" not in record.getMessage()


def _has_ink(letter: str) -> bool:
    return unicodedata.category(letter) not in ("Zs", "Cf") and "VARIATION" not in unicodedata.name(
        letter, ""
    )


def _choose(letters: set[str]) -> tuple[list[str], set[str]]:
    """The families that cover the most of `letters`, and the letters that are left."""
    families = [_OWN_FAMILY]
    missing = letters - _covered(font_manager.findfont(_OWN_FAMILY), letters)
    if not missing:
        return families, missing
    offers = {font.name: _covered(FontPath(font.fname, font.index), missing) for font in _installed()}
    while offers and missing:
        best = max(offers, key=lambda name: (len(offers[name] & missing), "Sans" in name, -len(name)))
        if offers[best].isdisjoint(missing):
            break
        families.append(best)
        missing -= offers.pop(best)
    return families, missing


def _covered(path: FontPath, letters: set[str]) -> set[str]:
    try:
        font = FT2Font(path.path, face_index=path.face_index)
    except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
        return set()
    if FaceFlags.SCALABLE not in font.face_flags:
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _installed() -> list[FontEntry]:
    """The regular face of each family, also of those installed since matplotlib made its list."""
    manager = font_manager.fontManager
    listed = {Path(font.fname) for font in manager.ttflist}
    for path in sorted({Path(path) for path in font_manager.findSystemFonts()} - listed):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    regular = [
        font
        for font in manager.ttflist
        if font.style == "normal" and font.weight == _REGULAR and not _FALSE_FRIENDS.search(font.name)
    ]
    return sorted(regular, key=lambda font: font.name)
