"""The usual recipe, as a yardstick: an optimal set cover, then a Steiner tree to the base.

It is a whole program, from files to a written layer, and uses nothing from relaygis.

    python benchmarks/two_step.py --streets F --sensors F --base F --relay-range 100 --sensor-range 50 -o F
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from networkx.algorithms.approximation import steiner_tree
from numpy.typing import NDArray
from scipy import optimize, sparse
from scipy.spatial import KDTree

Array: TypeAlias = NDArray[Any]

SITE_STEP_M = 5.0
COVER_SECONDS = 30.0
RAYS_AT_ONCE = 250_000
BASE = -1


class StreetSpace:
    """Centerlines buffered by half a street's width. A ray that meets no edge of that area stays in it."""

    def __init__(self, lines: Array, width_m: float) -> None:
        self.lines = shapely.STRtree(lines)
        area = shapely.union_all(shapely.buffer(lines, width_m / 2))
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_parts(area.boundary)]
        edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
        self.edges = shapely.STRtree(shapely.linestrings(edges))

    def snap(self, xy: Array) -> Array:
        """The nearest point of any centerline."""
        points = shapely.points(xy)
        nearest = self.lines.geometries[self.lines.nearest(points)]
        along_m = shapely.line_locate_point(nearest, points)
        return shapely.get_coordinates(shapely.line_interpolate_point(nearest, along_m))

    def in_sight(self, pairs: Array, feet_a: Array, feet_b: Array) -> Array:
        """Those pairs of indices whose feet see each other."""
        blocked = np.zeros(len(pairs), bool)
        for start in range(0, len(pairs), RAYS_AT_ONCE):
            a, b = pairs[start : start + RAYS_AT_ONCE].T
            rays = shapely.linestrings(np.stack([feet_a[a], feet_b[b]], axis=1))
            blocked[start + self.edges.query(rays, predicate="intersects")[0]] = True
        return pairs[~blocked]

    def links(self, nodes: Array, sites: Array, site_feet: Array, range_m: float) -> Array:
        """The pairs (node, site) in range and in sight."""
        near = KDTree(nodes).sparse_distance_matrix(KDTree(sites), range_m, output_type="ndarray")
        return self.in_sight(np.column_stack([near["i"], near["j"]]), self.snap(nodes), site_feet)


def shapes(layer: gpd.GeoDataFrame, crs: Any) -> Array:
    """A layer's geometries as single, flat parts in `crs`."""
    geometry = layer.geometry.to_crs(crs).explode().force_2d()
    return geometry[geometry.notna() & ~geometry.is_empty].to_numpy()


def sites_along(lines: Array) -> Array:
    """Points at even steps along each line, its ends included."""
    counts = np.ceil(shapely.length(lines) / SITE_STEP_M).astype(int) + 1
    fractions = np.concatenate([np.linspace(0, 1, count) for count in counts])
    points = shapely.line_interpolate_point(np.repeat(lines, counts), fractions, normalized=True)
    return np.unique(shapely.get_coordinates(points).round(3), axis=0)


def smallest_cover(hears: Array) -> list[int]:
    """The fewest sites that hear every sensor of the pairs (sensor, site), or the best found in time."""
    _, row = np.unique(hears[:, 0], return_inverse=True)
    sites, column = np.unique(hears[:, 1], return_inverse=True)
    result = optimize.milp(
        np.ones(len(sites)),
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(sparse.csr_array((np.ones(len(row)), (row, column))), lb=1),
        options={"time_limit": COVER_SECONDS},
    )
    if result.x is None:
        raise SystemExit(f"No cover was found within {COVER_SECONDS:g} s.")
    return sites[result.x > 0.5].tolist()


def plan(args: argparse.Namespace) -> tuple[gpd.GeoSeries, int]:
    """The relays, and how many sensors they serve."""
    streets = gpd.read_file(args.streets)
    crs = streets.estimate_utm_crs()

    def positions(path: Path) -> Array:
        return shapely.get_coordinates(shapes(gpd.read_file(path), crs))

    lines = shapes(streets, crs)
    space = StreetSpace(lines, args.street_width)
    sites = positions(args.sites) if args.sites else sites_along(lines)
    feet = space.snap(sites) if args.sites else sites

    graph = nx.Graph()
    graph.add_node(BASE)
    near = KDTree(sites).query_pairs(args.relay_range, output_type="ndarray")
    graph.add_edges_from(space.in_sight(near, feet, feet).tolist(), weight=1)
    beside_base = space.links(positions(args.base), sites, feet, args.relay_range)[:, 1]
    graph.add_edges_from(((BASE, site) for site in beside_base.tolist()), weight=1)
    reachable = nx.node_connected_component(graph, BASE)
    graph.remove_nodes_from(set(graph) - reachable)

    hears = space.links(positions(args.sensors), sites, feet, args.sensor_range)
    hears = hears[np.isin(hears[:, 1], list(reachable))]
    if not len(hears):
        raise SystemExit("No sensor can be served from this base.")
    tree = steiner_tree(graph, [BASE, *smallest_cover(hears)], method="mehlhorn")
    relays = shapely.points(sites[sorted(set(tree) - {BASE})])
    return gpd.GeoSeries(relays, crs=crs), len(np.unique(hears[:, 0]))


def main() -> None:
    """Plan, write the layer `relays`, and print one line of JSON."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for layer in ("--streets", "--sensors", "--base"):
        parser.add_argument(layer, type=Path, required=True)
    parser.add_argument("--sites", type=Path, help="relays stand only on these points")
    parser.add_argument("--relay-range", type=float, required=True, help="metres")
    parser.add_argument("--sensor-range", type=float, required=True, help="metres")
    parser.add_argument("--street-width", type=float, default=15.0, help="metres")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()

    started = time.perf_counter()
    relays, served = plan(args)
    relays.to_file(args.output, layer="relays")
    seconds = round(time.perf_counter() - started, 2)
    print(json.dumps({"relays": len(relays), "served": served, "seconds": seconds}))


if __name__ == "__main__":
    main()
