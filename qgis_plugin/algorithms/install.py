"""relaygis:install, which sets the engine up."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingOutputString

from .. import profile
from ..engine.install import install_engine
from ..translation import tr
from .base import FeedbackListener, Values, reported


class InstallAlgorithm(QgsProcessingAlgorithm):
    """Install the engine into the QGIS profile."""

    def name(self) -> str:
        return "install"

    def displayName(self) -> str:
        return tr("Install engine")

    def shortHelpString(self) -> str:
        return tr(
            "Sets up the program that does the planning, in a private folder of your QGIS profile. It "
            "downloads Python packages from PyPI, takes a few minutes, and needs about 1 GB of disk. "
            "QGIS's own Python is not changed."
        )

    def createInstance(self) -> InstallAlgorithm:
        return InstallAlgorithm()

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.addOutput(QgsProcessingOutputString("ENGINE", tr("The engine's program")))

    def processAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> Values:
        with reported():
            engine = install_engine(
                profile.engine_home(), FeedbackListener(feedback), profile.proxy_variables()
            )
        profile.name_engine("")
        profile.note_planned(engine)
        return {"ENGINE": str(engine.program)}
