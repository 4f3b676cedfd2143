"""`relaygis map`: draw a saved plan."""

from pathlib import Path
from typing import Any

import click

from relaygis.cli.progress import progress
from relaygis.cli.shared import flags, given, json_flag, overwrite_flag, quiet_flag, show_written
from relaygis.options.presentation import Presentation


@click.command("map")
@click.argument("plan", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    help="The map (.pdf, .png or .svg) or the report (.html) to write.",
)
@flags(Presentation)
@overwrite_flag
@json_flag
@quiet_flag
def command(plan: Path, output: Path, overwrite: bool, as_json: bool, quiet: bool, **options: Any) -> None:
    """Draw a saved plan as a map, an atlas or a report.

    The report is one HTML file that works offline.
    """
    from relaygis.api.drawing import draw

    with progress(quiet=quiet) as monitor:
        path = draw(plan, output, overwrite=overwrite, monitor=monitor, **given(options))
    show_written({}, [], [path], as_json=as_json)
