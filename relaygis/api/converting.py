"""Converting a plan, or any layer that can be read, to another format."""

import codecs
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from relaygis.api.result import read_plan
from relaygis.errors import InputError, OutputError
from relaygis.inputs import read_layer
from relaygis.model import Monitor, Plan
from relaygis.monitor import PythonWarnings
from relaygis.options.conversion import Conversion
from relaygis.options.table import refuse_unknown
from relaygis.outputs import exports
from relaygis.outputs.atomic import PathLike, check_target, explained
from relaygis.outputs.drawing import DRAWING_ENDINGS
from relaygis.outputs.exports.plans import exported_layer, feature_counts
from relaygis.outputs.planfile import EDITED, is_plan

PIPE = "-"

_TEXT_ENDINGS = (".geojson", ".kml", ".gpx", ".csv")
_READING = ("where", "crs", "coordinate_fields", "encoding")


@dataclass(frozen=True)
class Converted:
    """The files that were written, the number of features in each layer, and whether a bill went too."""

    files: list[Path]
    layers: dict[str, int]
    has_bill: bool = False


def convert(
    source: Plan | gpd.GeoDataFrame | PathLike,
    path: PathLike,
    *,
    overwrite: bool = False,
    monitor: Monitor | None = None,
    **options: Any,
) -> list[Path]:
    """Write a plan or a layer in the format that the path's ending names, and list the files.

    Args:
        source: A plan, a GeoDataFrame, or the path of a saved plan or of any readable layer.
        path: The file to write.
        overwrite: Replace the file if it exists.
        monitor: Hears of warnings. Without one, they are Python warnings.
        **options: The options of `relaygis convert`, such as `layer`, `to_crs` and `where`.

    """
    refuse_unknown(options, Conversion)
    return run_conversion(source, path, Conversion(**options), overwrite, monitor or PythonWarnings()).files


def run_conversion(
    source: Any, path: PathLike, options: Conversion, overwrite: bool, monitor: Monitor
) -> Converted:
    """Convert, with `-` standing for standard input or output."""
    ending = _ending(path, options)
    files = (os.fspath(source),) if _is_path(source) and source != PIPE else ()
    if path != PIPE:
        check_target(path, overwrite=overwrite, inputs=files)
    with _seekable(source) as source:
        if _is_path(source) and source != PIPE and is_plan(Path(source).expanduser()):
            saved = read_plan(source)
            source = replace(saved, problem=replace(saved.problem, files=()))  # it has only their names
        if isinstance(source, Plan):
            _warn_if_edited(source, monitor)
            if options.layer is None:
                return _write_plan(source, path, ending, options, overwrite, monitor)
        layer = _layer(source, options, monitor)
    layers = {options.layer or _name(files, path): layer}
    counts = {name: len(layer) for name in layers}
    if path == PIPE:
        _send(exports.encode_layers(layers, ending, crs=options.to_crs, monitor=monitor))
        return Converted([], counts)
    inputs = (*files, *layer.attrs["files"])
    written = exports.write_layers(
        layers, path, overwrite=overwrite, inputs=inputs, crs=options.to_crs, monitor=monitor
    )
    return Converted(written, counts)


def _write_plan(
    plan: Plan, path: PathLike, ending: str, options: Conversion, overwrite: bool, monitor: Monitor
) -> Converted:
    if ending not in exports.PLAN_ENDINGS:
        raise OutputError(
            f"A {ending} file holds one layer, and a plan has several.",
            "Write a .zip, or add --layer relays.",
        )
    for row in options.table():
        if row.name in _READING and getattr(options, row.name) is not None:
            hint = "Add --layer to choose one." if row.name == "where" else "To reproject, use --to-crs."
            raise InputError(f"{row.flag} is for reading one layer, not a whole plan.", hint)
    counts = feature_counts(plan, ending)
    if path == PIPE:
        _send(exports.encode_plan(plan, ending, crs=options.to_crs, monitor=monitor))
        return Converted([], counts)
    files = exports.export_plan(plan, path, overwrite=overwrite, crs=options.to_crs, monitor=monitor)
    return Converted(files, counts, has_bill=ending == ".xlsx")


def _layer(source: Any, options: Conversion, monitor: Monitor) -> gpd.GeoDataFrame:
    inputs: tuple[str, ...] = ()
    if isinstance(source, Plan):
        source, inputs = (
            exported_layer(source, str(options.layer)).reset_index(drop=True),
            source.problem.files,
        )
    elif options.layer is not None and _is_path(source):
        source = f"{os.fspath(source)}|layername={options.layer}"
    label = f"the layer {options.layer}" if options.layer else None
    layer = read_layer(source, label=label, **{name: getattr(options, name) for name in _READING})
    for note in layer.attrs["notes"]:
        monitor.warn(note)
    layer.attrs = {**getattr(source, "attrs", {}), "files": (*inputs, *layer.attrs["files"])}
    return layer


def _ending(path: PathLike, options: Conversion) -> str:
    if path != PIPE:
        if options.to is not None:
            raise InputError("--to is for standard output.", f"The ending of {path} chooses its format.")
        if Path(path).suffix.lower() in DRAWING_ENDINGS:
            raise OutputError(f"{path} is a map or a report, not data.", "Use `relaygis map` to draw a plan.")
        return exports.ending_of(path)
    ending = f".{options.to or 'geojson'}"
    if ending not in _TEXT_ENDINGS and sys.stdout.isatty():
        raise OutputError(f"A {ending} file is not text, so a terminal cannot show it.", "Give -o FILE.")
    return ending


def _name(files: tuple[str, ...], path: PathLike) -> str:
    """What to call a layer: what `PATH:LAYER` calls it, else after its file, else after the output."""
    named = Path(files[0] if files else path).expanduser()
    if files and not named.exists():
        return named.name.replace("|layername=", ":").rpartition(":")[2]
    return named.name.partition(".")[0].strip(PIPE) or "layer"


def _warn_if_edited(plan: Plan, monitor: Monitor) -> None:
    for note in plan.placement.notes:
        if note.startswith(EDITED):
            monitor.warn(f"{note} It is converted as it is now: check it with `relaygis verify`.")


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


@contextmanager
def _seekable(source: Any) -> Iterator[Any]:
    """A GeoPackage on standard input goes to a file first: only then can we see if it is a plan."""
    if not (_is_path(source) and source == PIPE):
        yield source
    elif sys.stdin.isatty():
        raise InputError("Nothing is piped into standard input.", "Give a file in place of -.")
    elif not sys.stdin.buffer.peek().startswith(b"SQLite"):  # type: ignore[union-attr]
        yield source
    else:
        with tempfile.TemporaryDirectory(prefix="relaygis-", ignore_cleanup_errors=True) as folder:
            copy = Path(folder, "standard input.gpkg")
            with explained(copy), copy.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
            yield copy


def _send(data: bytes) -> None:
    """The next program in a pipe is no spreadsheet, and would stumble on a byte order mark."""
    try:
        sys.stdout.buffer.write(data.removeprefix(codecs.BOM_UTF8))
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"Standard output cannot be written: {error.strerror}.") from None
