"""The relaygis plugin for QGIS. It never imports relaygis: it runs the command line in a child process.

This package keeps to Python 3.9, which QGIS 3.22 ships on Windows and macOS.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. `iface` is None under qgis_process."""
    from .plugin import Plugin

    return Plugin(iface)
