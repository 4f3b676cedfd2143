"""The trade-off of relays against sensor range, as a table and as a plot."""

import csv
import math
import os
from collections.abc import Iterable
from pathlib import Path

from relaygis.errors import OutputError
from relaygis.model import Curve
from relaygis.outputs.atomic import replacing

CURVE_ENDINGS = (".csv", ".png", ".pdf", ".svg")


def check_ending(path: Path) -> None:
    """Refuse a path that no curve can be written to."""
    if path.suffix.lower() not in CURVE_ENDINGS:
        raise OutputError(f"A curve cannot be written to {path}.", f"End it in {', '.join(CURVE_ENDINGS)}.")


def write_curve(
    curve: Curve, path: str | os.PathLike[str], *, overwrite: bool = False, inputs: Iterable[str] = ()
) -> Path:
    """Write a curve as CSV or as a plot, by the path's ending."""
    path = Path(path)
    check_ending(path)
    with replacing(path, overwrite=overwrite, inputs=tuple(inputs)) as temporary:
        if path.suffix.lower() == ".csv":
            _write_table(curve, temporary)
        else:
            from relaygis.outputs.maps.charts import save_curve  # a table needs no matplotlib

            save_curve(curve, temporary, path.suffix.lower())
    return path


def _write_table(curve: Curve, path: Path) -> None:
    knee = curve.knee if len(curve.relays) else None
    columns: dict[str, list[object]] = {
        "relays": curve.relays.tolist(),
        "sensor_range_m": curve.sensor_range_m.round(6).tolist(),  # within the tie that a link is allowed
        "knee": [int(row == knee) for row in range(len(curve.relays))],
    }
    if curve.battery_years is not None:
        columns["battery_years"] = [
            "" if math.isnan(y) else round(y, 3) for y in curve.battery_years.tolist()
        ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
