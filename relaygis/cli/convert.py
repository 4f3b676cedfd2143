"""`relaygis convert`: a plan or a layer, in another format."""

from typing import Any

import click

from relaygis.cli.shared import flags, given, json_flag, overwrite_flag, show
from relaygis.options.conversion import Conversion


@click.command("convert")
@click.argument("source", metavar="FILE")
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(allow_dash=True),
    help="The file to write, or - for standard output. Its ending chooses the format.",
)
@flags(Conversion)
@overwrite_flag
@json_flag
def command(source: str, output: str, overwrite: bool, as_json: bool, **options: Any) -> None:
    """Convert a plan, or any layer, to another format.

    \b
    FILE may be - for standard input. A plan becomes:
      .geojson .kml .kmz   every layer, in longitude and latitude
      .zip                 every layer, as shapefiles
      .csv                 the install schedule
      .xlsx                the schedule, the other lists for a crew, and the bill
      .gpx                 the relays, as waypoints
    One layer may also become .gpkg, .shp or .fgb.
    """  # noqa: D301 (click needs the real backspace)
    from relaygis.api.converting import PIPE, run_conversion
    from relaygis.cli.progress import progress

    if as_json and output == PIPE:
        raise click.UsageError("--json and -o - would both write to standard output.")
    with progress(quiet=True) as monitor:
        done = run_conversion(source, output, Conversion(**given(options)), overwrite, monitor)
    if output != PIPE:
        files = [str(file) for file in done.files]
        counts = ", ".join(f"{name} ({count:,})" for name, count in done.layers.items())
        bill = ", and the bill" if done.has_bill else ""
        show({"files": files, "layers": done.layers}, f"Wrote {files[0]}: {counts}{bill}.", as_json=as_json)
