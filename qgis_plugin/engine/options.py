"""The engine's option table, which every parameter and most of the panel is made from."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import package
from . import child
from .program import Engine, script

LAYER_KINDS = ("points", "lines", "polygons")
NUMBER_KINDS = ("length", "number", "integer")

_DESCRIBE = Path(__file__).with_name("describe.py")


@dataclass(frozen=True)
class Option:
    """One row of the table. A kind that the plugin does not know is treated as text."""

    name: str
    kind: str
    label: str
    help: str
    default: Any = None
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: Sequence[str] = ()
    advanced: bool = False
    group: str = ""

    @property
    def key(self) -> str:
        """The option's name in Processing."""
        return self.name.upper()

    @property
    def flag(self) -> str:
        """The option's name on the command line."""
        return "--" + self.name.replace("_", "-")


def read_table(engine: Engine | None) -> dict[str, list[Option]]:
    """The options of each verb: those in the zip, or else the engine's own. Empty if there are neither."""
    text = package.OPTION_TABLE.read_text("utf-8") if package.OPTION_TABLE.is_file() else _ask(engine)
    known = Option.__dataclass_fields__
    return {
        verb: [Option(**{name: value for name, value in row.items() if name in known}) for row in rows]
        for verb, rows in json.loads(text).items()
    }


def _ask(engine: Engine | None) -> str:
    for python in _pythons_with_relaygis(engine):
        try:
            outcome = child.run([python, "-P", _DESCRIBE], child.Listener(), timeout_s=30)
        except OSError:
            continue
        if outcome.status == 0:
            return outcome.output
    return "{}"


def _pythons_with_relaygis(engine: Engine | None) -> Iterator[Path]:
    if engine and os.access(engine.program, os.R_OK) and engine.program.is_file():
        yield script(engine.program.resolve().parent.parent, "python")
        with engine.program.open(errors="replace") as file:
            first_line = file.readline(1000).strip()
        if first_line.startswith("#!") and "python" in first_line:
            yield Path(first_line[2:])
    if checkout := package.checkout():
        yield script(checkout / ".venv", "python")
