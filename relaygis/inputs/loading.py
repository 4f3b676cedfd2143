"""All the inputs of a plan, read and brought into one CRS."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyproj import CRS

from relaygis.errors import InputError
from relaygis.inputs import centerlines, lonlat, points, shapes
from relaygis.inputs.fields import field_named, missing_field
from relaygis.inputs.filtering import keep_where
from relaygis.inputs.labels import parse_crs, spots
from relaygis.inputs.layer import Hints, Kind, Layer
from relaygis.inputs.placing import crs_option, labelled, place
from relaygis.inputs.reading import check_coordinate_fields, read
from relaygis.model import Points, Problem, Sensors
from relaygis.options import Sources

_ROLES: dict[str, Kind] = {
    "streets": "lines",
    "sensors": "points",
    "base": "points",
    "sites": "points",
    "existing": "points",
    "avoid": "polygons",
    "buildings": "polygons",
}
_MAY_BE_EMPTY = ("existing", "avoid", "buildings")
_NEEDS = {
    "streets_where": "streets",
    "sensors_where": "sensors",
    "sites_where": "sites",
    "cost_field": "sites",
}


def load(sources: Sources, *, model: str = "streets") -> Problem:
    """Read every layer that `sources` names. Sensors and bases that it leaves out are empty."""
    _check_given(sources, model)
    layers: dict[str, Layer] = {}
    files: dict[str, None] = {}
    for role in _ROLES:
        if getattr(sources, role) is not None:
            layers[role], its_files = read_role(sources, role)
            files |= dict.fromkeys(its_files)
    return replace(assemble(layers, sources), files=tuple(files))


def hints_of(sources: Sources) -> Hints:
    """The options that bear on how a file is opened."""
    return Hints(coordinate_fields=sources.coordinate_fields, encoding=sources.encoding)


def read_role(sources: Sources, role: str) -> tuple[Layer, tuple[str, ...]]:
    """The layer that one option names, ready to be assembled, and its files."""
    source = getattr(sources, role)
    if role == "base" and lonlat.is_typed(source):
        return prepared(lonlat.typed_layer(source), sources, role), ()
    layer, files = read(source, _ROLES[role], hints_of(sources), role)
    return prepared(layer, sources, role), files


def prepared(layer: Layer, sources: Sources, role: str) -> Layer:
    """A layer after its filter, with the CRS that the options give it."""
    layer = keep_where(layer, getattr(sources, f"{role}_where", None), f"--{role}-where")
    if not len(spots(layer.shapes)):
        if role not in _MAY_BE_EMPTY:
            raise InputError(
                f"{layer.label} holds no {_ROLES[role]}.", f"Give --{role} a layer that has some."
            )
        layer.warn(f"it holds no {_ROLES[role]}.")
    certain, fallback = _crs(sources, f"{role}_crs"), _crs(sources, "crs")
    return labelled(layer, certain=certain, fallback=fallback, option=crs_option(role))


def assemble(layers: Mapping[str, Layer], sources: Sources) -> Problem:
    """One problem from prepared layers. The first decides the CRS."""
    _check_id_field(sources, layers)
    check_coordinate_fields(layers.values(), sources.coordinate_fields)
    if (fallback := _crs(sources, "crs")) and all(layer.crs != fallback for layer in layers.values()):
        next(iter(layers.values())).warn(
            "--crs applies to no layer. To overrule a file's own CRS, give --streets-crs or --sensors-crs."
        )
    layers, ground = place(layers)
    id_field = sources.id_field
    parts: dict[str, Any] = {"sensors": Sensors(), "bases": Points(), "existing": Points()}
    if "streets" in layers:
        parts["streets"] = centerlines.streets(
            layers["streets"], ground, sources.name_field, keep_tunnels=sources.keep_tunnels
        )
    if "sensors" in layers:
        parts["sensors"] = points.sensors(layers["sensors"], ground, id_field)
    if "sites" in layers:
        parts["sites"] = points.sites(layers["sites"], ground, id_field, sources.cost_field)
    if "existing" in layers:  # before the bases, so that a relay keeps its id where the two clash
        parts["existing"] = points.nodes(layers["existing"], ground, id_field, "relay")
    if "base" in layers:
        parts["bases"] = points.nodes(layers["base"], ground, id_field, "base", parts["existing"].ids)
    parts |= {role: shapes.polygons(layers[role], ground) for role in layers if _ROLES[role] == "polygons"}
    return Problem(
        crs=ground.crs.to_wkt(),
        output_crs=next(iter(layers.values())).known_crs.to_wkt(),
        notes=tuple(note for layer in layers.values() for note in layer.notes),
        **parts,
    )


def _check_given(sources: Sources, model: str) -> None:
    if sources.streets is None and model != "plane":
        raise InputError(f"The {model} model needs streets.", "Give --streets, or use --model plane.")
    if sources.streets is None and sources.sensors is None:
        raise InputError("There are no sensors.", "Give --sensors.")
    for option, role in _NEEDS.items():
        if getattr(sources, option) and getattr(sources, role) is None:
            raise InputError(f"--{option.replace('_', '-')} has no layer to apply to.", f"Give --{role}.")


def _crs(sources: Sources, option: str) -> CRS | None:
    value = getattr(sources, option, None)
    return None if value is None else parse_crs(value, "--" + option.replace("_", "-"))


def _check_id_field(sources: Sources, layers: Mapping[str, Layer]) -> None:
    """The id field serves each layer of points that has it, so it is a mistake only where none does."""
    of_points = [layer for role, layer in layers.items() if _ROLES[role] == "points"]
    if (
        sources.id_field
        and of_points
        and all(field_named(one, sources.id_field) is None for one in of_points)
    ):
        raise missing_field(of_points[0], sources.id_field, "--id-field")
