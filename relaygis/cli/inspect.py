"""`relaygis inspect`: what a file holds."""

from typing import Any

import click

from relaygis.cli.shared import flags, given, json_flag, show
from relaygis.options import Settings, Sources
from relaygis.options.sources import INSPECT_OPTIONS


@click.command("inspect")
@click.argument("file", type=click.Path())
@flags(Sources, Settings, only=INSPECT_OPTIONS)
@json_flag
def command(file: str, as_json: bool, **options: Any) -> None:
    """Show a file's layers, CRS, counts and bad rows.

    Lines are read as streets, with their length and their disconnected pieces. Points are read as
    sensors: add --streets to see how far from a street they stand.
    """
    from relaygis.api.inspection import inspect

    found = inspect(file, **given(options))
    show(found.summary(), str(found), as_json=as_json)
