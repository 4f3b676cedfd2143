"""What each step towards a buildable plan costs. It prints the table of docs/buildable.md.

    python benchmarks/buildable.py DATA [--steps plain bases]

DATA is the folder that benchmarks/cities.py takes.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
from runs import check, header, inputs, plan, read_cases, row


def steps(data: Path) -> dict[str, dict[str, Any]]:
    """The options of each step."""
    cases, helsinki = read_cases(data), data / "places" / "helsinki_osm"
    drains, poles, mesa = (inputs(cases[name]) for name in ("cambridge_basins", "cambridge_poles", "mesa"))
    bases = {key: value for key, value in drains.items() if key != "base"} | {
        "place_bases": 6,
        "max_hops": 24,
    }
    lamps = {"sites": poles["sites"], "new_site_cost": 5}
    return {
        "plain": drains,
        "poles": poles,
        "new poles": drains | lamps,
        "bases": bases,
        "survive": drains | {"survive_failure": True},
        "all": bases | lamps | {"survive_failure": True},
        "mesa": mesa,
        "mesa survive": mesa | {"survive_failure": True},
        "helsinki": {
            "streets": helsinki / "streets.gpkg",
            "sensors": helsinki / "trees.geojson",
            "sites": helsinki / "street_lamps.geojson",
            "buildings": helsinki / "buildings.gpkg",
            "relay_range": 150,
            "sensor_range": 50,
            "place_bases": 1,
        },
    }


def checked(data: Path, output: Path, options: dict[str, Any], may_miss: int) -> dict[str, Any]:
    """Check a plan against its own streets and bases, since tunnels are left out and bases placed."""
    given = inputs(options) | {key: options[key] for key in ("buildings",) if key in options}
    for option, layer in (("streets", "streets"), ("base", "bases")):
        given[option] = output.with_name(f"{layer}.gpkg")
        gpd.read_file(output, layer=layer).to_file(given[option])
    if "new_site_cost" in options:  # the checker knows given sites or free ones, and not a mix
        return {}
    return check(data, output, given, may_miss)


def main() -> None:
    """Plan and check each step."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--steps", nargs="+")
    arguments = parser.parse_args()
    options = steps(arguments.data)
    faults = ("cut_relays", "heard_once", "crowded")
    header("step", "relays", "cost", "served", "longest chain", "exposed", "s", *faults)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "plan.gpkg"
        for name in arguments.steps or options:
            ours = plan(options[name], output)
            found = ours.result | {"cost": ours.result["cost"] and round(ours.result["cost"])}
            seen = checked(arguments.data, output, options[name], found["unserved"])
            figures = (found[key] for key in ("relays", "cost", "served", "max_hops", "exposed"))
            row([name, *figures, f"{ours.seconds:.1f}", *(seen.get(fault) for fault in faults)])


if __name__ == "__main__":
    main()
