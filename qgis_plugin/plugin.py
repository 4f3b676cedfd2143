"""The plugin's life cycle. The provider stands alone; the panel is only loaded in the desktop."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import Provider
from .translation import use_language


class Plugin:
    """What QGIS loads."""

    def __init__(self, iface: Any) -> None:
        use_language(QgsApplication.locale())
        self.iface = iface
        self.provider: Any = None
        self.dock: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .gui.dock import Dock

        self.initProcessing()
        self.dock = Dock(self.iface, self.provider)
        self.dock.attach()

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.detach()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.dock = None
