"""QGIS runs this as it starts: install the zip as a user would, run pytest, and end with its status."""

import os
import sys
import traceback
from pathlib import Path

from qgis.PyQt.QtCore import QTimer


def main():
    work, here, status = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"]), Path("tests/qgis_plugin/in_qgis"), 1
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    try:
        import pyplugin_installer
        import pytest

        pyplugin_installer.instance().installFromZipFile(str(work / "relaygis_qgis.zip"))
        options = [line for line in (work / "pytest-options").read_text().splitlines() if line]
        own = ["-c", str(here / "pytest.ini"), f"--confcutdir={here}", f"--basetemp={work / 'tmp'}"]
        status = int(pytest.main([str(here), *own, *options]))
        if status == 0:
            (work / "passed").touch()
    except BaseException:
        traceback.print_exc()
    sys.stdout.flush()
    os._exit(status)


QTimer.singleShot(0, main)
