"""The files behind layers, and names for new ones, so that no run replaces a file that is open."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry


def layer_uri(path: Path, name: str) -> str:
    """The source of one layer of a GeoPackage."""
    return f"{path}|layername={name}"


def file_of(layer: QgsMapLayer) -> Path | None:
    """The file that a layer is read from, if it has one."""
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path).resolve() if path else None


def open_files(project: QgsProject | None) -> set[Path]:
    """The files that the project's layers are read from."""
    layers = project.mapLayers().values() if project else ()
    return {path for layer in layers if (path := file_of(layer))}


def free_path(path: Path) -> Path:
    """`path`, or the first of "name 2", "name 3" and so on that does not exist."""
    stem = re.sub(r" \d{1,3}$", "", path.stem)
    numbered = (path.with_name(f"{stem} {number}{path.suffix}") for number in itertools.count(2))
    return next(free for free in itertools.chain([path], numbered) if not free.exists())
