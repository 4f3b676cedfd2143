"""How the time and memory to read sensors from CSV grow with their number.

python benchmarks/reading.py [--counts 100000 1000000]

Each reading runs in a process of its own, from the file to positions in ground metres. Memory is the
peak above what the process held after its imports and a first small reading. Linux and macOS only.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from relaygis import inputs
from relaygis.options import Sources

BASE = (-71.11, 42.37)
STYLES = {"commas": (",", "."), "semicolons, decimal commas": (";", ",")}


def write_table(path: Path, count: int, separator: str, decimal_mark: str) -> Path:
    """Sensors over a city-sized area, each with an id, a text and a number."""
    random = np.random.default_rng(0)
    marks = str.maketrans(",.", separator + decimal_mark)
    with path.open("w") as file:
        file.write("id,owner,depth,lon,lat\n".translate(marks))
        for number in range(count):
            lon, lat = BASE + random.uniform(-0.1, 0.1, 2)
            file.write(f"{number:07},city,{number % 97 / 10},{lon:.7f},{lat:.7f}\n".translate(marks))
    return path


def peak_mb() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(small: Path, table: Path, count: int) -> tuple[float, float]:
    """CPU seconds and megabytes for one reading."""
    inputs.load(Sources(sensors=small, base=BASE), model="plane")
    before_mb, start = peak_mb(), time.process_time()
    problem = inputs.load(Sources(sensors=table, base=BASE), model="plane")
    seconds = time.process_time() - start
    if np.isfinite(problem.sensors.xy).sum() != 2 * count:
        raise RuntimeError("Some sensors were lost.")
    return seconds, peak_mb() - before_mb


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description="Time and memory to read sensors from CSV.")
    parser.add_argument("--counts", type=int, nargs="+", default=[100_000, 1_000_000])
    counts = parser.parse_args().counts
    print("| table | sensors | CPU time | memory | time ratio | memory ratio |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for style, marks in STYLES.items():
            small, first = write_table(Path(scratch, "small.csv"), 10, *marks), None
            for count in counts:
                table = write_table(Path(scratch, "table.csv"), count, *marks)
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, megabytes = pool.apply(measure, (small, table, count))
                first = first or (seconds, max(megabytes, 1))
                ratios = f"{seconds / first[0]:.1f} | {megabytes / first[1]:.1f}"
                print(
                    f"| {style} | {count:,} | {seconds:.2f} s | {megabytes:,.0f} MB | {ratios} |", flush=True
                )


if __name__ == "__main__":
    main()
