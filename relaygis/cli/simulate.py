"""`relaygis simulate`: send packets through a saved plan in ns-3."""

from pathlib import Path
from typing import Any

import click

from relaygis.cli.progress import progress
from relaygis.cli.shared import flags, given, json_flag, overwrite_flag, quiet_flag, show_written
from relaygis.options.simulation import Trial


@click.command("simulate")
@click.argument("plan", type=click.Path(path_type=Path))
@flags(Trial)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="Write a copy of the plan with the results for each sensor, as the layer `simulation`.",
)
@overwrite_flag
@json_flag
@quiet_flag
def command(
    plan: Path, output: Path | None, overwrite: bool, as_json: bool, quiet: bool, **options: Any
) -> None:
    """Simulate a saved plan's packets in ns-3.

    Reports how many packets arrive at a base, and how long they take. The plan file is not changed.
    """
    from relaygis.api.simulation import figures, simulate_file

    with progress(quiet=quiet) as monitor:
        simulated, files = simulate_file(plan, output, overwrite=overwrite, monitor=monitor, **given(options))
    result = figures(simulated)
    show_written(result, result["summary"], files, as_json=as_json)
