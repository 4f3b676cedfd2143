"""Improve a plan by sweeps over shifting windows, on all cores, while the temperature falls."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from relaygis.solvers.cover import anneal
from relaygis.solvers.search.spots import Spots
from relaygis.solvers.search.stage import Stage
from relaygis.solvers.search.taut import pull_taut
from relaygis.solvers.search.windows import Task, Tiling

S = [float(x) for x in os.environ.get("S", "0.16 0.08 40 160").split()]


def improve(
    task: Task, relays: Spots, sweeps: int, stage: Stage, *, heat: float = 1.0, enough: int = 0
) -> Spots:
    """The best plan met in so many sweeps. It stops early once the new relays are few `enough`."""
    best, began = relays, time.monotonic()
    for sweep in range(sweeps):
        if stage.over or best.new <= enough:
            break
        done = sweep / sweeps
        if stage.deadline is not None:
            done = max(done, (time.monotonic() - began) / (stage.deadline - began))
        stage.report(f"Searching at {task.sensor_range_m:.4g} m: {best.new:,} relays so far", done)
        temperature = heat * (S[0] + (S[1] - S[0]) * done) * (sweep < sweeps - 1 and done < 0.95)
        relays = _sweep(task, relays, stage, temperature, polish=False)
        if task.ground.is_open:
            relays = pull_taut(task, relays, stage.rng)
        if os.environ.get("V"):
            print(sweep, relays.size, end="; ", flush=True)
        if relays.total <= best.total + 1e-9:
            best = relays
    return best


def polish(task: Task, relays: Spots, sweeps: int, stage: Stage) -> Spots:
    """A plan that costs no more, with fewer hops, and then more slack on its longest links."""
    for sweep in range(sweeps):
        if stage.over or not relays.new:
            break
        stage.report(f"Shortening chains and links: {relays.new:,} relays", sweep / sweeps)
        relays = _sweep(task, relays, stage, 0.0, polish=True)
    return relays


def _sweep(task: Task, relays: Spots, stage: Stage, temperature: float, *, polish: bool) -> Spots:
    # Every random choice is made here, in one thread, so the core count cannot change the plan.
    tiling = Tiling(task, relays, stage.rng.uniform(0.5, 1.5) * S[3], stage.rng, polish=polish)
    seeds = stage.rng.integers(2**63, size=tiling.count).tolist()
    with ThreadPoolExecutor(_cores()) as pool:
        results = pool.map(
            partial(_improve_window, tiling, stage, temperature, polish), range(tiling.count), seeds
        )
        return tiling.merge(
            {tile: found for tile, found in enumerate(results) if found is not None}
        ).distinct()


def _improve_window(
    tiling: Tiling, stage: Stage, temperature: float, polish: bool, tile: int, seed: int
) -> Spots | None:
    if stage.over or tile not in tiling.tile:
        return None
    graph, sites, held = tiling.window(tile)
    steps = int(S[2]) * held
    return sites.take(
        anneal(graph, np.arange(held), steps=steps, temperature=temperature, seed=seed, polish=polish)
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
