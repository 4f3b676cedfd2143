"""How long maps and reports take to make, and how quickly a report answers in Chromium.

    python benchmarks/maps.py SHARED [--cases cambridge_basins sf50k] [--atlas]
    python benchmarks/maps.py --plans PLAN.gpkg ...

SHARED is a folder with cases/cases.json. Each case is first planned with --effort quick. Times are
those of whole commands, start-up included, after one run that fills the caches.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import relaygis

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
)

# Reading a pixel makes the browser finish the drawing that it has queued.
REDRAW_MS = """() => {
    const start = performance.now();
    document.querySelector("#layers input").click();
    document.querySelector("#map canvas").getContext("2d").getImageData(0, 0, 1, 1);
    return performance.now() - start;
}"""


def run(*arguments: object) -> float:
    """The seconds that one relaygis command takes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "relaygis", *map(str, arguments), "--quiet", "--overwrite"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def plan_case(shared: Path, name: str, folder: Path) -> Path:
    """Plan one of the benchmark cases."""
    case = json.loads((shared / "cases/cases.json").read_text())[name]
    flags = [
        f"--{key}={shared / case[key]}" for key in ("streets", "sensors", "base", "sites") if key in case
    ]
    flags += [f"--{key.replace('_', '-')}={case[key]}" for key in ("model", "relay_range", "sensor_range")]
    run("plan", *flags, "--effort=quick", "-o", folder / f"{name}.gpkg")
    return folder / f"{name}.gpkg"


def in_browser(page: Page, report: Path) -> list[str]:
    """The time to open a report, and to draw its whole map again."""
    start = time.perf_counter()
    page.goto(report.as_uri(), timeout=300_000)
    page.evaluate(REDRAW_MS)
    opened_s = time.perf_counter() - start
    return [f"{opened_s:.1f} s", f"{statistics.median(page.evaluate(REDRAW_MS) for _ in range(7)):.0f} ms"]


def measure(plan: Path, folder: Path, page: Page, *, atlas: bool) -> list[str]:
    """The cells of one row."""
    figures, report = relaygis.read_plan(plan).summary(), folder / "report.html"
    cells = [plan.stem, f"{figures['served'] + figures['unserved']:,}", f"{figures['relays']:,}"]
    run("map", plan, "-o", report)
    cells += [f"{run('map', plan, '-o', path):.1f} s" for path in (folder / "map.pdf", report)]
    cells += [f"{report.stat().st_size / 1e6:.1f} MB", *in_browser(page, report)]
    return [*cells, f"{run('map', plan, '-o', folder / 'atlas.pdf', '--atlas'):.0f} s"] if atlas else cells


def main() -> None:
    """Print the table of docs/maps.md."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", nargs="?", type=Path)
    parser.add_argument("--cases", nargs="+", default=["cambridge_basins", "sf50k"])
    parser.add_argument("--plans", nargs="+", type=Path, default=[], help="saved plans to time")
    parser.add_argument("--atlas", action="store_true", help="time the atlas too")
    arguments = parser.parse_args()
    if arguments.shared is None and not arguments.plans:
        parser.error("give SHARED or --plans")
    header = ["plan", "sensors", "relays", "PDF map", "report", "report size", "opens in", "redraws in"]
    header += ["atlas"] * arguments.atlas
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        cases = arguments.cases if arguments.shared else []
        plans = [*arguments.plans, *(plan_case(arguments.shared, case, Path(name)) for case in cases)]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET.split())
        page = browser.new_page(viewport={"width": 1300, "height": 1200})
        print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
        for plan in plans:
            print(f"| {' | '.join(measure(plan, Path(name), page, atlas=arguments.atlas))} |", flush=True)


if __name__ == "__main__":
    main()
