"""Generate the comb of the published experiment: a 1,000 m main street with nine 600 m side streets.

python sample_data/make_comb.py
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

CRS = "EPSG:32617"
ORIGIN = np.array([433_000, 3_713_000])  # the layout is invented, but a map needs a place
HANDLE_M, TOOTH_M, BLOCK_M = 1000, 600, 100
SENSORS, SEED = 500, 0


def layers() -> dict[str, gpd.GeoDataFrame]:
    """The streets, and sensors and a base that are spread evenly at random along them."""
    teeth = [[(x, -TOOTH_M / 2), (x, TOOTH_M / 2)] for x in range(BLOCK_M, HANDLE_M, BLOCK_M)]
    lines = shapely.linestrings(np.array([[(0, 0), (HANDLE_M, 0)], *teeth]) + ORIGIN)
    names = ["Main Street", *(f"Side Street {number}" for number in range(1, len(teeth) + 1))]

    whole = shapely.multilinestrings(lines)
    along_m = np.random.default_rng(SEED).uniform(0, whole.length, SENSORS + 1).round(2)
    base, *sensors = shapely.line_interpolate_point(whole, along_m)
    ids = [f"S{number:03}" for number in range(1, SENSORS + 1)]
    return {
        "streets": gpd.GeoDataFrame({"name": names}, geometry=lines, crs=CRS),
        "sensors": gpd.GeoDataFrame({"id": ids}, geometry=sensors, crs=CRS),
        "base": gpd.GeoDataFrame({"id": ["Base"]}, geometry=[base], crs=CRS),
    }


def main() -> None:
    """Write the layers beside this script, in metres so that the blocks stay exactly one range long."""
    for name, layer in layers().items():
        path = Path(__file__).parent / "comb" / f"{name}.geojson"
        layer.to_file(path, COORDINATE_PRECISION=2)
        print(f"{path}: {len(layer)} features")


if __name__ == "__main__":
    main()
