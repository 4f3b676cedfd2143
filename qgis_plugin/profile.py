"""What the plugin keeps in the QGIS profile: the engine, and where to find it."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsSettings

from .engine.program import Engine, find_engine

_NAMED = "relaygis/engine"
_COMPILED = "relaygis/compiled_engine"


def engine_home() -> Path:
    """The folder of the private environment. It is outside the plugin's, which an upgrade replaces."""
    return Path(QgsApplication.qgisSettingsDirPath(), "relaygis")


def engine() -> Engine:
    """The engine in use. Raises PluginError if there is none."""
    return find_engine(named_engine(), engine_home())


def named_engine() -> str:
    """The program that the user has named in the settings, or ""."""
    return QgsSettings().value(_NAMED, "", type=str)


def name_engine(program: str) -> None:
    """Use `program` as the engine; "" goes back to the private one."""
    QgsSettings().setValue(_NAMED, program)


def has_planned(engine: Engine) -> bool:
    """Whether this engine has made a plan before, and so has its kernels compiled."""
    return QgsSettings().value(_COMPILED, "", type=str) == str(engine.program)


def note_planned(engine: Engine) -> None:
    """Record that this engine has made a plan."""
    QgsSettings().setValue(_COMPILED, str(engine.program))


def proxy_variables() -> dict[str, str]:
    """The HTTP proxy of QGIS's network options, as pip takes it."""
    settings = QgsSettings()
    kind, host, port, user, password = (
        settings.value(f"proxy/proxy{name}", "", type=str)
        for name in ("Type", "Host", "Port", "User", "Password")
    )
    if not (settings.value("proxy/proxyEnabled", False, type=bool) and host and kind.startswith("Http")):
        return {}
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    return {"PIP_PROXY": f"http://{login}{host}" + (f":{port}" if port else "")}
