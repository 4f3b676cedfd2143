"""A verb's fields, kept in the project file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QGroupBox

from ..algorithms.parameters import label
from ..engine.options import Option
from .fields import Field, field_for

_SCOPE = "relaygis"


def recall(key: str, default: str = "") -> str:
    """A setting from the project."""
    return QgsProject.instance().readEntry(_SCOPE, key, default)[0]


def remember(key: str, text: str, default: str = "") -> None:
    """Keep a setting in the project. A project that nobody changed is not marked as changed."""
    if text != recall(key, default):
        QgsProject.instance().writeEntry(_SCOPE, key, text)


class Form(QObject):
    """The fields of some options. `starters` are what a new project shows in place of an empty field."""

    def __init__(
        self, name: str, options: Iterable[Option], starters: Mapping[str, str] | None = None
    ) -> None:
        super().__init__()
        self._name = name
        self._starters = starters or {}
        self._restoring = False
        self.fields: dict[str, Field] = {option.key: field_for(option) for option in options}
        self.unplaced = list(self.fields)
        for field in self.fields.values():
            field.changed.connect(self._save)

    def __getitem__(self, key: str) -> Any:
        return self.fields[key]

    def place(self, box: QGroupBox, keys: Iterable[str]) -> QGroupBox:
        """Add these fields to `box`, each with its label."""
        for key in list(keys):
            box.layout().addRow(label(self[key].option), self[key])
            box.layout().labelForField(self[key]).setToolTip(self[key].toolTip())
            self.unplaced.remove(key)
        return box

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """The parameters among `keys` that the user has filled in."""
        values = {key: self[key].value() for key in keys if key in self.fields}
        return {key: value for key, value in values.items() if value is not None}

    def restore(self) -> None:
        """Show the settings of the current project."""
        self._restoring = True
        for key, field in self.fields.items():
            field.restore(recall(f"{self._name}/{key}", self._starter(key)))
        self._restoring = False

    def _starter(self, key: str) -> str:
        option = self[key].option
        return self._starters.get(key, (option.default or "") if option.kind == "choice" else "")

    def _save(self) -> None:
        if not self._restoring:
            field = self.sender()
            remember(f"{self._name}/{field.option.key}", field.state(), self._starter(field.option.key))
