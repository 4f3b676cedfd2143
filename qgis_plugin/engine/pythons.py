"""Finding a Python to build the engine's environment on."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import PluginError
from ..translation import tr
from . import child
from .child import Listener

MINORS = (13, 12, 11)
"""The versions of Python 3 that the engine runs on."""

_MAC_FOLDERS = (
    "/Library/Frameworks/Python.framework/Versions/3.{}/bin",
    "/opt/homebrew/bin",
    "/usr/local/bin",
)
_PROBE = "import sys; print(sys.version_info[1], sys.maxsize > 2**32); import ensurepip, ssl, venv"


def candidates() -> list[Path]:
    """The interpreters on this machine, QGIS's own first."""
    return [path for path in dict.fromkeys((*_of_qgis(), *_of_system())) if path.is_file()]


def choose_python(pythons: Iterable[Path], listener: Listener) -> Path:
    """The first of `pythons` that can hold the engine."""
    incomplete = None
    for python in pythons:
        try:
            probe = child.run([python, "-c", _PROBE], listener, timeout_s=30)
        except OSError:
            continue
        if probe.output.split() in ([str(minor), "True"] for minor in MINORS):
            if probe.status == 0:
                return python
            incomplete = incomplete or (python, probe.last_words)
    if incomplete:
        words = tr(
            "{} cannot make an environment ({}). On Debian or Ubuntu, install the package python3-venv. "
            "Elsewhere, install Python 3.13 from python.org. Then install the engine again."
        )
        raise PluginError(words.format(*incomplete))
    raise PluginError(
        tr(
            "The engine needs a 64-bit Python 3.11, 3.12 or 3.13, and none was found. Install Python 3.13 "
            "from python.org or with your package manager, and then install the engine again."
        )
    )


def _of_qgis() -> Iterator[Path]:
    # On Windows and macOS sys.executable is QGIS itself, so look around it.
    prefix, beside = Path(sys.base_prefix), Path(sys.executable).parent
    if child.WINDOWS:
        yield prefix / "python.exe"
        return
    name = f"python3.{sys.version_info[1]}"
    yield from (prefix / "bin" / name, beside / "bin" / "python3", beside / name)


def _of_system() -> Iterator[Path]:
    for minor in MINORS:
        if child.WINDOWS:  # QGIS replaces PATH there
            yield from _registered(minor)
        elif sys.platform == "darwin":  # a program started from the Finder has a bare PATH
            yield from (Path(folder.format(minor), f"python3.{minor}") for folder in _MAC_FOLDERS)
    for name in (*(f"python3.{minor}" for minor in MINORS), "python3", "python"):
        for folder in os.get_exec_path():
            if found := shutil.which(name, path=folder):
                yield Path(found)


def _registered(minor: int) -> Iterator[Path]:
    """Where Windows installers have recorded this version, as PEP 514 lays down."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                folder = winreg.QueryValue(hive, rf"Software\Python\PythonCore\3.{minor}\InstallPath")
            except OSError:
                continue
            yield Path(folder, "python.exe")
    yield from ()
