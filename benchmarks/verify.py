"""Time the verifier: on saved plans, and on generated plans of growing size.

python benchmarks/verify.py [PLAN.gpkg ...]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import shapely

import relaygis
from relaygis import verifier
from relaygis.model import XY, Bound, CombStreets, Placement, Points, Problem, Scope, Sensors, Status, Streets
from relaygis.options import Settings

Case = tuple[Problem, Settings, Placement]

STEP_M = 50.0
SENSORS_PER_RELAY = 20


def lattice(side: int, model: str) -> Case:
    """Relays on a square lattice with sensors strewn round them. In a comb, each column is a tooth."""
    ticks_m = np.arange(side) * STEP_M
    relays = np.stack(np.meshgrid(ticks_m, ticks_m), axis=-1).reshape(-1, 2)
    sensors = np.repeat(relays, SENSORS_PER_RELAY, axis=0)
    sensors += np.random.default_rng(0).uniform((-5, 6), (5, 30), sensors.shape)
    ends = [[(0, 0), (ticks_m[-1], 0)], *([(x, 0), (x, side * STEP_M)] for x in ticks_m)]
    lines, names = shapely.linestrings(ends), np.full(len(ends), "", object)
    problem = Problem(
        crs="",
        output_crs="",
        sensors=Sensors(sensors, numbered(sensors).ids),
        bases=numbered(relays[:1]),
        streets=Streets(lines, names) if model == "comb" else None,
    )
    placement = Placement(
        relays=numbered(relays),
        sensor_range_m=STEP_M,
        status=np.full(len(sensors), Status.SERVED, object),
        reason=np.full(len(sensors), "", object),
        bound=Bound(scope=Scope.ANY_PLACEMENT),
        comb=CombStreets(lines, names) if model == "comb" else None,
    )
    return problem, Settings(model=model, relay_range=2 * STEP_M, sensor_range=STEP_M), placement


def numbered(xy: XY) -> Points:
    """Points whose ids count from 0."""
    return Points(xy, np.arange(len(xy)).astype(str).astype(object))


def report(name: str, case: Case) -> None:
    """Print one row of the table."""
    started = time.process_time()
    verdict = verifier.check(*case)
    seconds = time.process_time() - started
    if not verdict.ok:
        raise SystemExit(f"{name} is not valid: {verdict.faults[0]}")
    print(f"| {name} | {len(case[2].relays):,} | {len(case[0].sensors):,} | {seconds:.2f} |", flush=True)


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plans", nargs="*", type=Path)
    paths = parser.parse_args().plans
    print("| plan | relays | sensors | CPU seconds |\n|---|---:|---:|---:|")
    for path in paths:
        plan = relaygis.read_plan(path)
        report(path.stem, (plan.problem, plan.settings, plan.placement))
    for model in ("plane", "comb"):
        for side in (71, 224):
            report(f"generated, {model}", lattice(side, model))


if __name__ == "__main__":
    main()
