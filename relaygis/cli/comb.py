"""`relaygis comb`: find a main street's comb, or all the combs."""

from pathlib import Path
from typing import Any

import click

from relaygis.cli.progress import progress
from relaygis.cli.shared import flags, given, json_flag, overwrite_flag, quiet_flag, show_written
from relaygis.options import Settings, Sources


@click.command("comb")
@flags(Sources, without=("sites", "existing", "avoid", "buildings"))
@flags(Settings, only=("handle", "relay_range", "street_width", "max_snap"))
@click.option(
    "--all", "every", is_flag=True, help="Split the whole network into combs, longest handle first."
)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write the comb as layers.")
@overwrite_flag
@json_flag
@quiet_flag
def command(
    every: bool, output: Path | None, overwrite: bool, as_json: bool, quiet: bool, **options: Any
) -> None:
    """Find a main street and its side streets: a comb.

    Writes the handle, the teeth and the junctions, and with sensors and a base the cells too. The relay
    range, 100 m unless given, decides where a street bends out of sight.
    """
    from relaygis.api.combs import comb

    with progress(quiet=quiet) as monitor:
        combs = comb(all=every, monitor=monitor, **given(options))
    files = combs.write(output, overwrite=overwrite) if output else []
    show_written(combs.summary(), [str(combs)], files, as_json=as_json)
