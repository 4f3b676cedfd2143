"""The verifier's own geometry, against GEOS."""

import numpy as np
import pytest
import shapely

from relaygis.verifier.centerlines import Centerlines
from tests import layouts


def tangle(rng):
    """Winding lines with short and long segments, some of them along the axes."""
    steps = rng.normal(0, 1, (25, 4, 2)) * rng.choice([2, 20, 90], (25, 4, 1))
    steps[:6, :, 0] = steps[6:12, :, 1] = 0
    return layouts.lines(rng.uniform(0, 250, (25, 1, 2)) + np.cumsum(steps, axis=1))


def points_on(lines, count, rng):
    points = shapely.line_interpolate_point(rng.choice(lines, count), rng.random(count), normalized=True)
    return shapely.get_coordinates(points)


@pytest.mark.parametrize("seed", range(4))
def test_feet_are_the_nearest_points_however_far_away(seed):
    rng = np.random.default_rng(seed)
    lines = tangle(rng)
    xy = layouts.at(
        rng.normal(100, 1, (500, 2)) + rng.normal(0, 1, (500, 2)) * rng.choice([80, 1e4], (500, 1))
    )
    network = shapely.multilinestrings(lines)
    feet = Centerlines(lines).feet(xy)
    assert set(feet.node) == set(range(500))
    expected_m = shapely.distance(shapely.points(xy[feet.node]), network)
    assert feet.distance_m == pytest.approx(expected_m, abs=2e-6)
    assert np.hypot(*(feet.xy - xy[feet.node]).T) == pytest.approx(expected_m, abs=2e-6)
    assert shapely.distance(shapely.points(feet.xy), network).max() < 1e-6


def test_a_point_midway_between_two_lines_has_a_foot_on_each():
    lines = layouts.lines([[(0, 0), (100, 0)], [(0, 40), (100, 40)]])
    feet = Centerlines(lines).feet(layouts.at([(30, 20), (np.nan, np.nan), (30, 19)]))
    assert feet.node.tolist() == [0, 0, 2]
    assert (feet.xy - layouts.ORIGIN).tolist() == [[30, 0], [30, 40], [30, 0]]


def test_the_gap_between_two_parts_is_no_street_and_a_repeated_vertex_is_harmless():
    parts = layouts.lines([[(0, 0), (10, 0), (10, 0)], [(90, 0), (100, 0)]])
    centerlines = Centerlines(np.array([shapely.multilinestrings(parts)]))
    assert centerlines.distance_m(layouts.at([(50, 0)])).tolist() == [40]


@pytest.mark.parametrize("radius_m", [1, 7.5, 30])
@pytest.mark.parametrize("seed", range(3))
def test_a_ray_is_contained_exactly_when_a_buffer_covers_it(seed, radius_m):
    rng = np.random.default_rng(seed)
    lines = tangle(rng)
    a, b = points_on(lines, 5_000, rng), points_on(lines, 5_000, rng)
    rays = shapely.linestrings(np.stack([a, b], axis=1))
    narrow, wide = (
        shapely.union_all(shapely.buffer(lines, radius_m * scale, quad_segs=64)) for scale in (0.99, 1.01)
    )
    shapely.prepare([narrow, wide])
    contained = Centerlines(lines).contain(a, b, radius_m)
    assert 50 < contained.sum() < 4_950
    assert contained[shapely.covers(narrow, rays)].all()
    assert shapely.covers(wide, rays[contained]).all()


@pytest.mark.parametrize(("gap_m", "contained"), [(14.99, True), (15.01, False)])
def test_two_dead_ends_see_each_other_when_their_round_caps_meet(gap_m, contained):
    lines = layouts.lines([[(-300, 0), (0, 0)], [(gap_m, 0), (400, 0)]])
    assert Centerlines(lines).contain(layouts.at([(-290, 0)]), layouts.at([(333, 0)]), 7.5) == contained
