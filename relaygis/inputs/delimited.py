"""CSV and its relatives: any usual separator, in any usual encoding."""

import csv
import itertools
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from relaygis.errors import InputError
from relaygis.inputs import grid
from relaygis.inputs.layer import Hints, Layer
from relaygis.inputs.tables import table_layer
from relaygis.inputs.text import decode

_SEPARATORS = ",;\t| "
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_ONE_VALUE = re.compile(r"[\r\n]|^[^,\"]*\([^\"]*\)$|^[-+\d., ]*$")  # such as WKT, or a pair of numbers
_LONGEST_CELL = 2**31 - 1  # the WKT of a long street is far above the csv module's default


def read_delimited(path: Path, label: str, hints: Hints) -> Layer:
    """Read a text table."""
    text, notes = decode(path.read_bytes(), label, hints.encoding)
    text = text.rstrip("\x1a").replace(
        "\0", ""
    )  # the end mark of DOS, and the padding of fixed-width exports
    csv.field_size_limit(_LONGEST_CELL)
    separator, header = _dialect(text, label, hints)
    cells = grid.fill(label, header, _checked_rows(text, separator, label), separator)
    del text
    layer = table_layer(label, cells)
    layer.notes[:0] = notes
    return layer


def _dialect(text: str, label: str, hints: Hints) -> tuple[str, grid.Header]:
    """The separator under which some row names positions, and has the most columns."""
    heads = {mark: list(itertools.islice(_rows(text, mark), grid.HEAD_ROWS)) for mark in _SEPARATORS}
    spaced = heads.pop(" ")
    found = {
        m: header for m, head in heads.items() if (header := grid.find_header(head, hints.coordinate_fields))
    }
    if found:
        return max(found.items(), key=lambda item: (item[1].chosen, len(item[1].names)))
    likeliest = max(heads.values(), key=lambda head: sum(map(len, head)))
    if len(likeliest[0] if likeliest else []) < 2 and (
        header := grid.find_header(spaced, hints.coordinate_fields)
    ):
        return " ", header
    raise grid.no_header(label, likeliest)


def _rows(text: str, separator: str) -> Iterator[grid.Row]:
    lines = (match.group() for match in _LINE.finditer(text))
    split = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    for row in split(lines):
        # A spreadsheet that expected another separator saves each line as one quoted cell.
        is_line = len(row) == 1 and separator in row[0] and not _ONE_VALUE.search(row[0])
        yield next(split(row)) if is_line else row


def _checked_rows(text: str, separator: str, label: str) -> Iterator[grid.Row]:
    """The rows, unless a stray quote has swallowed some: a cell then has lines that look like rows."""
    if '"' not in text:
        yield from _rows(text, separator)
        return
    width = 0
    for number, row in enumerate(_rows(text, separator), 1):
        width = max(width, len(row))
        if _swallows_rows(row, separator, width):
            raise InputError(
                f"{label} has a quotation mark in row {number} that is not closed in that row.",
                "Close or remove it.",
            )
        yield row


def _swallows_rows(row: grid.Row, separator: str, width: int) -> bool:
    whole = "".join(row)
    if "\n" not in whole and "\r" not in whole:
        return False
    for cell in row:
        first, *later = cell.splitlines() or [""]
        if cell.endswith(("\n", "\r")) and len(row) < width and separator in first:
            return True
        if any(
            line.count(separator) >= max(width - 1, 1) and re.search(r"\d[.,]?\d\d", line) for line in later
        ):
            return True
    return False
