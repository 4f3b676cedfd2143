"""Print the options of each of the engine's verbs as JSON.

This script runs in the engine's Python, never in QGIS's: when the zip is built, or when the plugin is
loaded from a checkout.
"""

from __future__ import annotations

import dataclasses
import importlib
import json
from typing import Any

_THE_PLUGINS_OWN = {"--json", "--overwrite", "--quiet", "--output", "--config", "--help"}


def describe() -> dict[str, list[dict[str, Any]]]:
    """For each verb, the rows of the option table that it takes, and like rows for its own flags."""
    from relaygis.cli import VERBS
    from relaygis.options import OptionGroup

    commands = {verb: importlib.import_module(f"relaygis.cli.{verb}").command for verb in VERBS}
    table = [(group.__name__, row) for group in OptionGroup.__subclasses__() for row in group.table()]
    return {
        verb: [
            _row(flag, table)
            for flag in command.params
            if flag.param_type_name == "option" and not _THE_PLUGINS_OWN.intersection(flag.opts)
        ]
        for verb, command in commands.items()
    }


def _row(flag: Any, table: list[tuple[str, Any]]) -> dict[str, Any]:
    help = flag.help or ""
    for group, row in table:
        if row.flag in flag.opts and help.startswith(row.help):  # two groups may share a name
            return {**dataclasses.asdict(row), "group": group}
    name = max(flag.opts, key=len).lstrip("-")
    choices = getattr(flag.type, "choices", ())
    kind = "flag" if flag.is_flag else "choice" if choices else "file" if flag.type.name == "path" else "text"
    label = name.replace("-", " ").capitalize()
    return {"name": name.replace("-", "_"), "kind": kind, "label": label, "help": help, "choices": choices}


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
