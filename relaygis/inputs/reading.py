"""Reading one layer, from a file of any format or from a GeoDataFrame."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd

from relaygis.errors import InputError
from relaygis.inputs import extracts
from relaygis.inputs.datasets import Dataset, open_dataset
from relaygis.inputs.fields import unique_names
from relaygis.inputs.filtering import keep_where, none_meets
from relaygis.inputs.frames import from_frame
from relaygis.inputs.labels import parse_crs
from relaygis.inputs.layer import Entry, Hints, Kind, Layer, NotALayerError, listed
from relaygis.inputs.outlines import is_outline
from relaygis.inputs.placing import alone, labelled
from relaygis.inputs.squares import is_square
from relaygis.inputs.text import key_of

# What each option takes from an earlier plan.
_PLAN_LAYERS = {"existing": "relays", "base": "bases"}


@dataclass(frozen=True)
class Wanted:
    """What a source is read for.

    Attributes:
        role: The option that asks for it, if one does.
        filtered: A filter will choose among its rows, so it may hold more than is meant.
        unnamed: What messages call a GeoDataFrame.

    """

    kind: Kind | None
    role: str = ""
    filtered: bool = False
    unnamed: str = "the given layer"

    @property
    def flag(self) -> str:
        """The option as the command line spells it, or nothing."""
        return f"--{self.role.replace('_', '-')}" if self.role else ""


def read_layer(
    source: Any,
    kind: Kind | None = None,
    *,
    crs: Any = None,
    where: str | None = None,
    coordinate_fields: str | None = None,
    encoding: str | None = None,
    label: str | None = None,
) -> gpd.GeoDataFrame:
    """Read one layer as it stands, in its own CRS, with every row and field.

    Args:
        source: A GeoDataFrame, a path, `PATH:LAYER`, or `-` for standard input.
        kind: "points", "lines" or "polygons", to choose among layers and to refuse the wrong kind.
        crs: The layer's CRS, whatever the file says.
        where: An SQL condition that rows must meet.
        coordinate_fields: A table's coordinate columns as "EAST,NORTH", or its WKT column.
        encoding: The code page of a file that is not Unicode.
        label: What messages call a GeoDataFrame, which has no name of its own.

    Returns:
        The layer. `attrs["notes"]` holds any warnings, and `attrs["files"]` the files that were read.

    """
    hints = Hints(coordinate_fields=coordinate_fields, encoding=encoding)
    wanted = Wanted(kind, filtered=bool(where), unnamed=label or Wanted.unnamed)
    layer, files = read(source, wanted, hints)
    check_coordinate_fields([layer], coordinate_fields)
    layer = keep_where(layer, where, "the filter")
    if where and not len(layer):
        raise none_meets(layer.label, where, "the filter")
    certain = None if crs is None else parse_crs(crs, "--crs")
    layer = alone(labelled(layer, certain=certain, fallback=None, option="--crs"), "--crs")
    notes: list[str] = []
    _, *names = unique_names(["geometry", *layer.fields.columns], notes)
    fields = layer.fields.set_axis(names, axis="columns").reset_index(drop=True)
    frame = gpd.GeoDataFrame(fields, geometry=gpd.array.from_shapely(layer.shapes), crs=layer.crs)
    frame.attrs = {"notes": (*layer.notes, *notes), "files": files}
    return frame


def read(source: Any, wanted: Wanted, hints: Hints) -> tuple[Layer, tuple[str, ...]]:
    """The layer that is wanted from a source, and the files that it came from."""
    files: tuple[str, ...] = ()
    if not isinstance(source, str | os.PathLike):
        layer = from_frame(source, wanted.unnamed)
    else:
        with open_dataset(source, hints) as dataset:
            layer = _from_dataset(dataset, wanted)
            files = dataset.files
    if (
        wanted.kind
        and (kinds := layer.kinds())
        and wanted.kind not in kinds
        and not _stands_in(layer, wanted)
    ):
        needs = f"{wanted.flag} needs" if wanted.role else "it should hold"
        raise InputError(
            f"{layer.label} holds {' and '.join(kinds)}, but {needs} {wanted.kind}.",
            f"Give a layer of {wanted.kind}.",
        )
    return layer, files


def check_coordinate_fields(layers: Iterable[Layer], named: str | None) -> None:
    """The named columns serve each table that has them, so they are a mistake only where none does."""
    tables = [layer for layer in layers if layer.coordinate_fields]
    if named and tables and all(key_of(table.coordinate_fields) != key_of(named) for table in tables):
        raise InputError(
            f"{tables[0].label} has no columns {named}, which --coordinate-fields names.",
            f"Its columns are: {listed(tables[0].fields.columns, 40)}.",
        )


def entry_named(dataset: Dataset, name: str) -> Entry:
    """The layer that the user named, in any case."""
    for same in (str, str.casefold):
        for entry in dataset.entries:
            if same(entry.name) == same(name):
                return replace(entry, read=entry.read_whole) if entry.read_whole else entry
    names = listed((entry.name for entry in dataset.entries), 30)
    raise InputError(f"{dataset.label} has no layer {name!r}.", f"Its layers are: {names}.")


def _from_dataset(dataset: Dataset, wanted: Wanted) -> Layer:
    if not extracts.is_extract(dataset.entries):
        return _choose(dataset, wanted).layer
    if dataset.wanted is None and wanted.kind and wanted.role:
        return extracts.layer_for(
            dataset.entries, wanted.kind, wanted.role, dataset.label, filtered=wanted.filtered
        )
    return extracts.tagged_for(_choose(dataset, wanted).layer, wanted.role, filtered=wanted.filtered)


def _choose(dataset: Dataset, wanted: Wanted) -> Entry:
    if dataset.wanted is not None:
        return entry_named(dataset, dataset.wanted)
    names = [entry.name for entry in dataset.entries]
    in_a_plan = _PLAN_LAYERS.get(wanted.role, wanted.role)
    if {"relays", "sensors", "links", "bases", in_a_plan} <= set(names):
        return entry_named(dataset, in_a_plan)
    offered = [entry for entry in dataset.entries if entry.for_filters and wanted.filtered]
    offered = offered or [entry for entry in dataset.entries if not entry.on_request]
    fitting = offered if len(offered) == 1 else [entry for entry in offered if _fits(entry, wanted.kind)]
    if not fitting and wanted.kind == "points":
        fitting = [entry for entry in offered if _fits(entry, None) and _stands_in(entry.layer, wanted)]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        raise InputError(
            f"{dataset.label} has no layer of {wanted.kind or 'shapes'}. "
            f"Its layers are: {listed(names, 30) or 'none'}.",
            "See `relaygis inspect` for what they hold. Name a table's columns with --coordinate-fields.",
        )
    example = f'{wanted.flag} "{dataset.label}:{fitting[0].name}"'.strip()
    raise InputError(
        f"{dataset.label} has {len(fitting)} layers{f' of {wanted.kind}' if wanted.kind else ''}: "
        f"{listed((entry.name for entry in fitting), 30)}.",
        f"Choose one, as in {example}{', or repeat the option for several' if wanted.role else ''}.",
    )


def _fits(entry: Entry, kind: Kind | None) -> bool:
    """A layer that cannot be read may be the one that is meant, so it counts."""
    try:
        kinds = [entry.kind] if entry.kind else entry.layer.kinds()
    except NotALayerError:
        return False
    except InputError:
        return True
    return kind in kinds if kind else bool(kinds)


def _stands_in(layer: Layer, wanted: Wanted) -> bool:
    """Whether a layer of other shapes serves an option: outlines for points, or squares for streets."""
    if wanted.role == "streets":
        return bool(is_square(layer).any())
    return bool(wanted.role) and wanted.kind == "points" and bool(is_outline(layer.shapes).mean() >= 0.5)
