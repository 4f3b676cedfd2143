"""A plan for the open plane with at most 12 times the fewest relays. docs/plane.md has the proof."""

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import Delaunay, KDTree

from relaygis.model import XY, Ints


def construct(sensors: XY, bases: XY, sensor_range_m: float, relay_range_m: float) -> XY:
    """Relays on a scattered subset of the sensors, and along a shortest tree that joins those to the bases.

    >>> construct(np.array([[250.0, 0], [260, 0]]), np.zeros((1, 2)), 20, 100)[:, 0].round().tolist()
    [250.0, 83.0, 167.0]
    """
    hubs = scattered(sensors, sensor_range_m)
    return np.concatenate([hubs, chains(*shortest_tree(bases, hubs), relay_range_m)])


def scattered(xy: XY, distance_m: float) -> XY:
    """Some of the points, all more than the distance apart, such that every point is within it of one."""
    tree, heard = KDTree(xy), np.zeros(len(xy), bool)
    picked = []
    for point in range(len(xy)):
        if not heard[point]:
            heard[tree.query_ball_point(xy[point], distance_m)] = True
            picked.append(point)
    return xy[picked]


def shortest_tree(roots: XY, xy: XY) -> tuple[XY, XY]:
    """The two ends of each edge of a minimum spanning tree, in which the roots count as already joined."""
    points = np.concatenate([roots, xy])
    if len(points) <= 4:
        edges = np.column_stack(np.triu_indices(len(points), 1))
    else:  # such a tree is part of the Delaunay triangulation; joggling copes with points in a line
        triangles = Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices
        edges = np.sort(triangles[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2))
    edges = np.unique(np.concatenate([edges, np.arange(len(roots) - 1)[:, None] + [0, 1]]), axis=0)
    length = np.where(
        edges[:, 1] < len(roots), -0.5, np.hypot(*(points[edges[:, 0]] - points[edges[:, 1]]).T)
    )
    graph = coo_array((length + 1, edges.T.astype(np.int32)), (len(points), len(points)))
    one, other = csgraph.minimum_spanning_tree(graph.tocsr()).nonzero()
    real = np.maximum(one, other) >= len(roots)
    return points[one[real]], points[other[real]]


def hops_between(a: XY, b: XY, range_m: float) -> Ints:
    """The fewest links of this range that join each pair of points."""
    return np.maximum(np.ceil((np.hypot(*(b - a).T) - 2e-7) / range_m), 1).astype(np.int64)


def chains(a: XY, b: XY, range_m: float) -> XY:
    """The fewest evenly spaced points that join each pair of points by links of this range."""
    hops = hops_between(a, b, range_m)
    chain = np.repeat(np.arange(len(a)), hops - 1)
    nth = np.arange(len(chain)) - np.searchsorted(chain, chain) + 1
    return a[chain] + (b - a)[chain] * (nth / hops[chain])[:, None]
