"""The lower bounds on their own.

    python benchmarks/bounds.py cases FOLDER [--effort quick normal] [--only NAME ...]
    python benchmarks/bounds.py gap [--sensors 10 30 100] [--layouts 10] [--seconds 60]
    python benchmarks/bounds.py scale [--sensors 10000 100000]

FOLDER holds cases/cases.json and the files that it names.
"""

import argparse
import json
import math
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from relaygis import inputs, solvers
from relaygis.model import Bools, Monitor, Points, Problem, Sensors
from relaygis.options import Settings
from relaygis.options.sources import Sources
from relaygis.solvers.bounds import least_cost

OPEN = Settings(model="plane", relay_range=100, sensor_range=40)


def scattered(sensors: int, side_m: float, seed: int) -> Problem:
    """Sensors and one base, drawn evenly over a square."""
    xy = np.random.default_rng(seed).uniform(0, side_m, (sensors + 1, 2)) + np.array([400_000, 3_700_000])
    ids, crs = np.arange(len(xy)).astype(str).astype(object), pyproj.CRS(32617).to_wkt()
    return Problem(crs=crs, output_crs=crs, sensors=Sensors(xy[1:], ids[1:]), bases=Points(xy[:1], ids[:1]))


def timed_bound(problem: Problem, settings: Settings, served: Bools, relays: int) -> str:
    """The bound, its seconds, its CPU seconds and the peak memory so far, as cells of a table."""
    wall, cpu = time.perf_counter(), time.process_time()
    proof = least_cost(
        problem, settings, served, settings.longest_sensor_range_m, upper=relays, monitor=Monitor()
    )
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return f"{proof.min_relays:,} | {wall:.1f} | {cpu:.1f} | {peak_mib:,}"


def cases(args: argparse.Namespace) -> None:
    """Each case at each effort, for the sensors that a plan serves."""
    print("| case | effort | bound | seconds | CPU seconds | peak MiB |\n|---|---|---|---|---|---|")
    for name, case in json.loads((args.folder / "cases" / "cases.json").read_text()).items():
        if args.only and name not in args.only:
            continue
        files = {
            kind: args.folder / case[kind] for kind in ("streets", "sensors", "base", "sites") if kind in case
        }
        problem = inputs.load(Sources(**files), model=case["model"])
        settings = Settings(**{key: case[key] for key in ("model", "relay_range", "sensor_range")})
        served = solvers.solve(problem, replace(settings, effort="quick", time_limit=0), Monitor()).served
        for effort in args.effort:
            cells = timed_bound(problem, replace(settings, effort=effort), served, case["yardstick"])
            print(f"| {name} | {effort} | {cells} |", flush=True)


def gap(args: argparse.Namespace) -> None:
    """How often a gap of 10% is proven in time, in a square of 1 km."""
    print("| sensors | proven | slowest, seconds | relays / bound |\n|---|---|---|---|")
    for sensors in args.sensors:
        pairs, slowest = [], 0.0
        for seed in range(args.layouts):
            started = time.perf_counter()
            settings = replace(OPEN, gap=0.1, time_limit=args.seconds)
            placement = solvers.solve(scattered(sensors, 1000, seed), settings, Monitor())
            pairs.append((len(placement.relays), placement.bound.min_relays or 0))
            slowest = max(slowest, time.perf_counter() - started)
        proven = sum(10 * relays <= 11 * bound for relays, bound in pairs)
        ratios = " ".join(f"{relays}/{bound}" for relays, bound in pairs)
        print(f"| {sensors} | {proven} of {len(pairs)} | {slowest:.1f} | {ratios} |", flush=True)


def scale(args: argparse.Namespace) -> None:
    """Large layouts in the open, sparse and dense."""
    print("| sensors | per km² | bound | seconds | CPU seconds | peak MiB |\n|---|---|---|---|---|---|")
    for sensors in args.sensors:
        for per_km2 in (30, 400, 5000):
            problem = scattered(sensors, 1000 * math.sqrt(sensors / per_km2), 0)
            relays = round(sensors * 1.3 / (1 + per_km2 / 170))  # about the size of a plan
            cells = timed_bound(problem, OPEN, np.ones(sensors, bool), relays)
            print(f"| {sensors:,} | {per_km2:,} | {cells} |", flush=True)


def main() -> None:
    """Print one table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    tables = parser.add_subparsers(required=True)
    table = {run: tables.add_parser(run.__name__, help=run.__doc__) for run in (cases, gap, scale)}
    for run, options in table.items():
        options.set_defaults(run=run)
    table[cases].add_argument("folder", type=Path)
    table[cases].add_argument("--effort", nargs="+", default=["quick", "normal"])
    table[cases].add_argument("--only", nargs="+")
    table[gap].add_argument("--sensors", type=int, nargs="+", default=[10, 30, 100])
    table[gap].add_argument("--layouts", type=int, default=10)
    table[gap].add_argument("--seconds", type=float, default=60)
    table[scale].add_argument("--sensors", type=int, nargs="+", default=[10_000, 100_000])
    args = parser.parse_args()
    timed_bound(scattered(10, 1000, 0), OPEN, np.ones(10, bool), 99)  # compilation is not measured
    args.run(args)


if __name__ == "__main__":
    main()
