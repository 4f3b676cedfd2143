"""The provider `relaygis`."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import package, profile
from ..engine.options import Option, read_table
from ..errors import PluginError
from .from_layers import CombAlgorithm, CurveAlgorithm, PlanAlgorithm
from .from_plans import ConvertAlgorithm, MapAlgorithm, SimulateAlgorithm, VerifyAlgorithm
from .install import InstallAlgorithm

_VERBS = (
    PlanAlgorithm,
    CombAlgorithm,
    CurveAlgorithm,
    VerifyAlgorithm,
    MapAlgorithm,
    ConvertAlgorithm,
    SimulateAlgorithm,
)


class Provider(QgsProcessingProvider):
    """The algorithms. Without an option table, as in a checkout with no engine, there is only `install`."""

    def __init__(self) -> None:
        super().__init__()
        self.table: dict[str, list[Option]] = {}

    def id(self) -> str:
        return "relaygis"

    def name(self) -> str:
        return "relaygis"

    def versionInfo(self) -> str:
        return package.version()

    def icon(self) -> QIcon:
        return QIcon(str(package.ICON))

    def loadAlgorithms(self) -> None:
        try:
            self.table = self.table or read_table(profile.engine())
        except PluginError:
            self.table = read_table(None)
        self.addAlgorithm(InstallAlgorithm())
        for algorithm in _VERBS:
            if algorithm.verb in self.table:
                self.addAlgorithm(algorithm(self.table[algorithm.verb]))
