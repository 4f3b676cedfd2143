"""`relaygis verify`: check a saved plan."""

from pathlib import Path

import click

from relaygis.cli.shared import json_flag, overwrite_flag, show_written
from relaygis.errors import NoPlanError


@click.command("verify")
@click.argument("plan", type=click.Path(path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write the faults as a point layer.")
@overwrite_flag
@json_flag
def command(plan: Path, output: Path | None, overwrite: bool, as_json: bool) -> int:
    """Check a saved plan, also after edits in a GIS.

    Names each relay and sensor that is cut off, and every other fault. The exit status is 1 when the
    plan is not valid.
    """
    from relaygis.api.checking import verify

    verdict = verify(plan)
    files = verdict.write(output, overwrite=overwrite) if output else []
    show_written(verdict.summary(), [str(verdict)], files, as_json=as_json)
    return 0 if verdict.ok else NoPlanError.exit_status
