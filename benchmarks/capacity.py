"""What limits on capacity cost. It prints the tables of docs/protocols.md.

    python benchmarks/capacity.py DATA [--steps none loose wi-sun] [--packets]

DATA is the folder that benchmarks/cities.py takes. With --packets, a district is planned with limits and
without, and both plans are simulated in ns-3.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
from runs import RELAYGIS, header, plan, read_cases, row, run

STEPS: dict[str, dict[str, Any]] = {
    "none": {"max_hops": 8},
    "loose": {"max_hops": 8, "max_sensors_per_relay": 16, "max_nodes_per_base": 300},
    "tight": {"max_hops": 8, "max_sensors_per_relay": 4, "max_nodes_per_base": 100},
}
HEADLINE = "wi-sun"

DISTRICT_SIDE_M = 800
DISTRICT_LIMITS = {"max_hops": 4, "max_sensors_per_relay": 6, "max_nodes_per_base": 100}


def on_street_lights(data: Path) -> dict[str, Any]:
    """Cambridge's drains, with relays and bases to choose among its street lights."""
    case = read_cases(data)["cambridge_poles"]
    return {key: case[key] for key in ("streets", "sensors")} | {
        "sites": data / "places" / "cambridge_ma" / "street_lights.geojson",
        "relay_range": 180,
        "sensor_range": 70,
        "choose_bases": True,
        "relay_cost": 400,
        "base_cost": 2500,
    }


def step_options(data: Path, name: str) -> dict[str, Any]:
    """The options of one row. The headline is the README's command, with the drains as published."""
    options = on_street_lights(data)
    if name != HEADLINE:
        return options | STEPS[name]
    del options["relay_range"]  # which is then the reach of the protocol's radio
    return options | {"protocol": "wi-sun", "sensors": data / "places" / "cambridge_ma" / "catch_basins.csv"}


def print_costs(data: Path, steps: list[str], folder: Path) -> None:
    """Plan the whole city under each step's limits."""
    header("limits", "served", "relays", "bases", "longest chain", "total cost", "lower bound", "s")
    keys = ("served", "relays", "bases", "max_hops", "total_cost", "min_total_cost")
    for name in steps:
        ours = plan(step_options(data, name), folder / "plan.gpkg")
        row([name, *(round(ours.result[key]) for key in keys), f"{ours.seconds:.1f}"])


def print_packets(options: dict[str, Any], intervals_s: list[float], folder: Path) -> None:
    """Plan the square around the median drain, and simulate both plans at each interval."""
    drains = gpd.read_file(options["sensors"])
    drains = drains.to_crs(drains.estimate_utm_crs())
    xy = drains.get_coordinates()
    drains[((xy - xy.median()).abs() <= DISTRICT_SIDE_M / 2).all(axis=1)].to_file(folder / "district.gpkg")
    options = options | {"sensors": folder / "district.gpkg"}

    header(
        "plan",
        "served",
        "relays",
        "bases",
        "hops",
        "total cost",
        "interval (s)",
        "reception (%)",
        "delay (ms)",
    )
    for name, limits in {"unlimited": {}, "limited": DISTRICT_LIMITS}.items():
        found = plan(options | limits, folder / "plan.gpkg").result
        figures = [round(found[key]) for key in ("served", "relays", "bases", "max_hops", "total_cost")]
        for interval_s in intervals_s:
            trial = {"interval": interval_s, "warm_up": 20, "duration": 20, "repeats": 3, "jobs": 1}
            packets = run(
                [*RELAYGIS, "simulate", "--json", "--quiet", str(folder / "plan.gpkg")], trial
            ).result
            spans = [_span(packets, "reception_rate", 100), _span(packets, "mean_delay_s", 1000)]
            row([name, *figures, f"{interval_s:g}", *spans])


def _span(packets: dict[str, Any], key: str, scale: float) -> str:
    low, high = packets[f"{key}_ci"]
    return f"{scale * packets[key]:.1f} ({scale * low:.1f} to {scale * high:.1f})"


def main() -> None:
    """Print one of the tables."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--steps", nargs="+", choices=[*STEPS, HEADLINE], default=[*STEPS, HEADLINE])
    parser.add_argument("--packets", action="store_true")
    parser.add_argument("--intervals", type=float, nargs="+", default=[2])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if given.packets:
            print_packets(on_street_lights(given.data), given.intervals, Path(folder))
        else:
            print_costs(given.data, given.steps, Path(folder))


if __name__ == "__main__":
    main()
