"""Which street a relay stands on and near, and which part a street plays in a comb."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from relaygis.model import XY, CombStreets, Floats, Ints, Shapes, Streets, Texts

_FURTHEST_STREET_M = 100.0
_FURTHEST_JUNCTION_M = 1000.0
_SAME_PLACE_M = 1.0


def street_names(streets: Streets | None, xy: XY) -> Texts:
    """The name of the nearest street, or None. At a junction, a street with a name is preferred."""
    names = np.full(len(xy), None, object)
    if streets is None:
        return names
    points = shapely.points(xy)
    named = np.flatnonzero(streets.names != "")
    _, nearest_m = nearest(streets.lines, points, _FURTHEST_STREET_M)
    line, named_m = nearest(streets.lines[named], points, _FURTHEST_STREET_M)
    found = np.isfinite(named_m) & (named_m <= nearest_m + _SAME_PLACE_M)
    names[found] = streets.names[named[line[found]]]
    return names


def cross_streets(streets: Streets | None, xy: XY, on: Texts) -> tuple[Texts, Floats]:
    """The nearest named street that meets each point's own street, and the distance to that junction."""
    names, metres = np.full(len(xy), None, object), np.full(len(xy), np.nan)
    if streets is None:
        return names, metres
    own, other = shapely.STRtree(streets.lines).query(streets.lines, "dwithin", _SAME_PLACE_M)
    crossing = (streets.names[own] != streets.names[other]) & (streets.names[other] != "")
    own, other = own[crossing], other[crossing]
    meetings = shapely.intersection(streets.lines[own], streets.lines[other])
    apart = shapely.is_empty(meetings)
    meetings[apart] = shapely.shortest_line(streets.lines[own[apart]], streets.lines[other[apart]])
    junctions, pair = shapely.get_coordinates(meetings, return_index=True)

    # A third coordinate puts each street name out of reach of all others, so one tree serves them all.
    level = {name: 2 * _FURTHEST_JUNCTION_M * i for i, name in enumerate(dict.fromkeys(["", *streets.names]))}
    tree = KDTree(np.column_stack([junctions, [level[name] for name in streets.names[own[pair]]]]))
    found_m, junction = tree.query(
        np.column_stack([xy, [level[name or ""] for name in on]]), distance_upper_bound=_FURTHEST_JUNCTION_M
    )
    found = np.isfinite(found_m)
    names[found], metres[found] = streets.names[other[pair[junction[found]]]], found_m[found]
    return names, metres


def comb_roles(comb: CombStreets) -> Texts:
    """The role of each street of a comb."""
    return np.where(np.arange(len(comb.lines)) == 0, "handle", "tooth").astype(object)


def street_roles(streets: Streets, comb: CombStreets) -> Texts:
    """The role of each centerline that runs along the comb; None for one that only touches it."""
    xy, line = shapely.get_coordinates(streets.lines, return_index=True)
    inner = line[:-1] == line[1:]
    starts, ends, line = xy[:-1][inner], xy[1:][inner], line[:-1][inner]
    (part, gap_m), (_, other_gap_m) = (
        nearest(comb.lines, shapely.points(starts + share * (ends - starts)), _SAME_PLACE_M)
        for share in (0.25, 0.75)
    )
    roles = np.full(len(streets.lines), None, object)
    for role, is_it in (("tooth", part > 0), ("handle", part == 0)):
        along = is_it & np.isfinite(gap_m + other_gap_m)
        shared_m = np.bincount(line[along], np.hypot(*(ends - starts)[along].T), len(roles))
        roles[shared_m > np.minimum(shapely.length(streets.lines) / 2, 10 * _SAME_PLACE_M)] = role
    return roles


def nearest(shapes: Shapes, points: Shapes, within_m: float) -> tuple[Ints, Floats]:
    """For each point, the nearest shape and its distance, which is infinite beyond `within_m`."""
    index, metres = np.zeros(len(points), int), np.full(len(points), np.inf)
    (point, shape), found_m = shapely.STRtree(shapes).query_nearest(
        points, max_distance=within_m, return_distance=True, all_matches=False
    )
    index[point], metres[point] = shape, found_m
    return index, metres
