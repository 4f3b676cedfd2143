"""The algorithms that start from a plan: verify, map, convert and simulate."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from qgis.core import (
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from .. import compat
from ..engine.databases import read_only_uri
from ..engine.options import Verb
from ..errors import PluginError
from ..translation import tr
from .base import Run, Values, VerbAlgorithm
from .loading import load_faults_afterwards, load_plan_afterwards
from .sources import write_layer

_GEOPACKAGE = "GeoPackage (*.gpkg)"


class FromPlan(VerbAlgorithm):
    """An algorithm whose verb takes a plan."""

    def add_plan(self) -> None:
        """Add the parameters PLAN and RELAYS."""
        self.addParameter(QgsProcessingParameterFile("PLAN", tr("Plan"), fileFilter=_GEOPACKAGE))
        points = [compat.SOURCE_TYPES["points"]]
        relays = QgsProcessingParameterFeatureSource("RELAYS", tr("Edited relays"), points, optional=True)
        relays.setHelp(tr("These take the place of the plan's own relays. The plan's file is not changed."))
        self.addParameter(relays)

    def plan_file(self, run: Run) -> Path:
        """The plan, or a copy of it with the edited relays in place of its own."""
        plan = Path(self.parameterAsFile(run.values, "PLAN", run.context)).resolve()
        relays = self.source(run, "RELAYS")
        copy = plan if relays is None else run.scratch / plan.name
        run.aliases[copy] = plan.stem
        if relays is None:
            return plan
        try:  # a plain copy would miss the saved edits that are still in SQLite's journal
            original = sqlite3.connect(read_only_uri(plan), uri=True)
            with closing(original), closing(sqlite3.connect(copy)) as duplicate:
                original.backup(duplicate)
        except sqlite3.Error as error:
            words = tr("{} cannot be read: {}. Choose a GeoPackage that “Plan relays” wrote.")
            raise PluginError(words.format(plan, error)) from None
        write_layer(relays, copy, "relays", run.feedback)
        return copy


class VerifyAlgorithm(FromPlan):
    """relaygis:verify."""

    product = "faults"

    def displayName(self) -> str:
        return tr("Verify a plan")

    def about(self) -> str:
        return tr(
            "Checks a plan against its own rules, also after relays were moved, added or deleted. It marks "
            "each sensor and relay that is cut off. A plan with faults is a result, not an error: see the "
            "output VALID."
        )

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_plan()
        self.add_options()
        faults = QgsProcessingParameterFileDestination("OUTPUT", tr("Faults"), _GEOPACKAGE, optional=True)
        self.addParameter(faults)
        numbers = {"CUT_OFF_SENSORS": tr("Sensors cut off"), "CUT_OFF_RELAYS": tr("Relays cut off")}
        self.add_figures(numbers, {"VALID": tr("The plan is valid")})

    def execute(self, run: Run) -> Values:
        path = self.target(run, ending=".gpkg") if run.values.get("OUTPUT") else None
        answer = self.call(run, self.plan_file(run), output=path, may_fault=True)
        for fault in answer["faults"] + answer["warnings"]:
            fault["message"] = run.in_users_terms(fault["message"])
        if path and (answer["faults"] or answer["warnings"]):
            load_faults_afterwards(run.context, path)
        counts = {name.upper(): len(answer[name]) for name in ("cut_off_sensors", "cut_off_relays")}
        return {"OUTPUT": path and str(path), **self.figures(answer), **counts}


class _Export(FromPlan):
    def kinds(self) -> list[str]:
        """The file dialog's filters."""
        raise NotImplementedError

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_plan()
        self.add_options()
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", tr("File"), ";;".join(self.kinds()))
        )
        self.add_figures({})

    def execute(self, run: Run) -> Values:
        path = self.target(run)
        return {"OUTPUT": str(path), **self.figures(self.call(run, self.plan_file(run), output=path))}


class MapAlgorithm(_Export):
    """relaygis:map."""

    def displayName(self) -> str:
        return tr("Export the map or report")

    def about(self) -> str:
        return tr(
            "Draws a finished map (PDF, PNG or SVG), an atlas of street-scale sheets with install lists, or "
            "a report (HTML) that works offline."
        )

    def kinds(self) -> list[str]:
        return [tr("Map") + " (*.pdf)", tr("Report") + " (*.html)", "PNG (*.png)", "SVG (*.svg)"]


class ConvertAlgorithm(_Export):
    """relaygis:convert, for plans only: QGIS converts other layers itself."""

    product = "export"

    def __init__(self, verb: Verb) -> None:
        super().__init__(replace(verb, options=()))

    def displayName(self) -> str:
        return tr("Export for the field")

    def about(self) -> str:
        return tr(
            "Writes the install schedule, in which each relay has its uplink when it is switched on, or the "
            "plan for a GPS unit, Google Earth or another GIS."
        )

    def kinds(self) -> list[str]:
        schedules = [f"{tr('Install schedule')} (*.{ending})" for ending in ("xlsx", "csv")]
        layers = ["GPX (*.gpx)", "KMZ (*.kmz)", "KML (*.kml)", "GeoJSON (*.geojson)"]
        return [*schedules, *layers, tr("Zipped shapefiles") + " (*.zip)", _GEOPACKAGE]


class SimulateAlgorithm(FromPlan):
    """relaygis:simulate."""

    product = "simulated"

    def displayName(self) -> str:
        return tr("Simulate packets")

    def about(self) -> str:
        return tr(
            "Sends packets through the plan in the network simulator ns-3, which must be installed. The "
            "result is a copy of the plan with each sensor's reception rate and delay. Large plans are slow."
        )

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_plan()
        self.add_options()
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Simulated plan"), _GEOPACKAGE))
        self.add_figures(
            {"RECEPTION_RATE": tr("Reception rate (0 to 1)"), "MEAN_DELAY_S": tr("Mean delay (s)")}
        )

    def execute(self, run: Run) -> Values:
        path = self.target(run, ending=".gpkg")
        answer = self.call(run, self.plan_file(run), output=path)
        load_plan_afterwards(run.context, path, answer["summary"])
        return {"OUTPUT": str(path), **self.figures(answer)}
