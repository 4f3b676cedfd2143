"""Installing the engine into a private environment, which leaves QGIS's own Python alone."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from .. import package
from ..errors import PluginError
from ..translation import tr
from . import child, pythons
from .child import Listener
from .program import READY, Engine, script


def install_engine(home: Path, listener: Listener, variables: Mapping[str, str]) -> Engine:
    """Build a new environment in `home`. An earlier one stays in use until the new one has made a plan.

    `variables` are added to pip's environment, for a proxy.
    """
    source = package.installable()
    if source is None:
        raise PluginError(tr("This copy of the plugin has no engine in it. Install the plugin from its zip."))
    listener.progress(tr("Looking for Python"), 0.0)
    python = pythons.choose_python(pythons.candidates(), listener)
    try:
        home.mkdir(parents=True, exist_ok=True)
        environment = Path(tempfile.mkdtemp(prefix="env-", dir=home))
        try:
            engine = _fill(environment, python, source, listener, variables)
            (environment / READY).touch()
        except BaseException:
            shutil.rmtree(environment, ignore_errors=True)
            raise
    except OSError as error:
        words = tr("The engine cannot be installed in {}: {}. Check that folder's free space and rights.")
        raise PluginError(words.format(home, error.strerror or error)) from None
    for earlier in set(home.glob("env-*")) - {environment}:
        shutil.rmtree(earlier, ignore_errors=True)
    return engine


def _fill(
    environment: Path, python: Path, source: Path, listener: Listener, variables: Mapping[str, str]
) -> Engine:
    listener.progress(tr("Making a private environment with {}").format(python), 0.02)
    made = child.run([python, "-m", "venv", environment], listener, merged=True)
    if made.status != 0:
        words = tr("{} could not make an environment: “{}”. Check the free space in {}.")
        raise PluginError(words.format(python, made.last_words, environment.parent))
    _pip_install(script(environment, "python"), source, listener, variables)
    engine = Engine(script(environment, "relaygis"), tr("Install the engine again."))
    engine.check(listener)
    listener.progress(tr("Compiling the engine's kernels on a trial plan. This happens once."), 0.75)
    _warm_up(engine, listener)
    return engine


def _pip_install(python: Path, source: Path, listener: Listener, variables: Mapping[str, str]) -> None:
    fetched = []

    def hear(line: str) -> None:
        listener.detail(line)
        if line.startswith("Collecting "):
            fetched.append(line.split()[1])
            # The number of packages is not known beforehand, so the bar nears its mark and never passes it.
            listener.progress(tr("Fetching {}").format(fetched[-1]), 0.5 - 0.45 * 0.94 ** len(fetched))
        elif line.startswith("Installing collected"):
            listener.progress(tr("Unpacking {} packages").format(len(fetched) + 1), 0.5)

    flags = ["--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--progress-bar=off"]
    command: list[str | Path] = [python, "-m", "pip", "install", *flags, source]
    outcome = child.run(command, listener, hear, merged=True, variables={**variables, "PIP_USER": "0"})
    if outcome.status != 0:
        errors = [line.removeprefix("ERROR: ") for line in outcome.lines if line.startswith("ERROR: ")]
        words = tr(
            "The engine's packages could not be installed: “{}”. Check the internet connection, the proxy "
            "in QGIS's network options and the free disk space, and try again."
        )
        raise PluginError(words.format(errors[-1] if errors else outcome.last_words))


class _OnlyCancel(Listener):
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def cancelled(self) -> bool:
        return self._listener.cancelled()


def _warm_up(engine: Engine, listener: Listener) -> None:
    """Plan a crossroads, which proves the installation and fills numba's cache."""
    layers: dict[str, list[tuple[str, object]]] = {
        "streets": [("LineString", [[3, 1], [3.004, 1]]), ("LineString", [[3.002, 0.998], [3.002, 1.002]])],
        "sensors": [("Point", xy) for xy in ([3.001, 1], [3.004, 1], [3.002, 0.998], [3.002, 1.002])],
        "base": [("Point", [3, 1])],
    }
    with tempfile.TemporaryDirectory() as folder:
        arguments = [
            "plan",
            "--relay-range=100",
            "--sensor-range=40",
            f"--output={Path(folder, 'plan.gpkg')}",
        ]
        for name, shapes in layers.items():
            features = [
                {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": coordinates}}
                for kind, coordinates in shapes
            ]
            path = Path(folder, f"{name}.geojson")
            path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
            arguments.append(f"--{name}={path}")
        engine.run(arguments, _OnlyCancel(listener))
