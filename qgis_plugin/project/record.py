"""What a plan file says of itself, beside its layers."""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..engine.databases import read_only_uri


def recorded(plan: Path, key: str) -> dict[str, Any]:
    """One part of the record, such as "settings". Empty if it cannot be read: the engine will say why."""
    try:
        with closing(sqlite3.connect(read_only_uri(plan), uri=True)) as database:
            row = database.execute("SELECT value FROM relaygis_plan WHERE key = ?", [key]).fetchone()
        return json.loads(row[0]) if row else {}
    except (sqlite3.Error, ValueError):
        return {}


def record_layer_names(output: Path, layer_names: dict[str, str]) -> None:
    """If `output` is a plan, add which layer each temporary file stood for, for its maps to credit."""
    problem = recorded(output, "problem")
    if not (problem and layer_names):
        return
    problem["layer_names"] = problem.get("layer_names", {}) | layer_names  # a mended plan has some already
    # The plan is whole without them, so a file that another program has just locked is no failure.
    with suppress(sqlite3.Error), closing(sqlite3.connect(output)) as database:
        database.execute("UPDATE relaygis_plan SET value = ? WHERE key = 'problem'", [json.dumps(problem)])
        database.commit()
