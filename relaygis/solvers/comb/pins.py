"""Which sensors hold the smallest range where it is."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from relaygis.model import TIE_M, Floats, Ints
from relaygis.solvers.comb.layout import Case, Layout
from relaygis.solvers.comb.sweep import Axis, Demands

_TIGHT_M = 1e-4
"""Where a sensor stands nearly a full range from the street, a tie's worth of range frees this much slack."""


def stands_furthest(layout: Layout, range_m: float) -> Ints:
    """The sensors whose distance from the street is the whole range."""
    return np.unique(layout.sensor[layout.demands.offset_m >= range_m - _TIGHT_M])


def pinned_by(layout: Layout, range_m: float) -> Ints:
    """The sensors at the ends of each run of relays that cannot slide either way.

    A sweep pushes every relay as far forward as it goes, and a sweep from the other end as far back. A
    sensor that is at full range both times pins, unless it is just one relay sliding past it.
    """
    case = layout.best_case(range_m)
    mirror = _mirrored(layout, case)
    behind, ahead = _at_full_range(layout, case, layout.place(case, range_m), range_m)
    relays_m = -mirror.place(mirror.cases[0], range_m)[::-1]
    behind_then, ahead_then = _at_full_range(layout, case, relays_m, range_m)
    pins = [
        np.intersect1d(*pair) for pair in ((behind, behind_then), (ahead, ahead_then), (behind, ahead_then))
    ]
    if not any(map(len, pins)):  # several runs tie, and the two sweeps chose different ones
        pins = [behind, ahead_then]
    if not any(map(len, pins)):
        pins = [_just_past_a_corner(layout, range_m)]
    return np.unique(layout.sensor[np.concatenate(pins)])


def _just_past_a_corner(layout: Layout, range_m: float) -> Ints:
    """The demands whose stretch leaps at this range, as it takes in a corner and the street turns back."""
    rows, corners = np.flatnonzero(np.isfinite(layout.demands.offset_m)), KDTree(layout.axis.xy)
    inner, outer = (
        corners.query_ball_point(layout.demands.xy[rows], range_m + tie_m, return_length=True)
        for tie_m in (-2 * TIE_M, TIE_M)
    )
    return rows[outer > inner]


def _at_full_range(layout: Layout, case: Case, relays_m: Floats, range_m: float) -> tuple[Ints, Ints]:
    """The sensors' demands that are only just met: by the relay behind them, and by the one ahead."""
    demands = layout.demands
    relays_m = np.concatenate([[-np.inf], relays_m, [np.inf]])
    ahead = np.searchsorted(relays_m, demands.at_m)
    # Offset plus the way along is never less than the distance, which rules out most sensors cheaply.
    along_m = np.minimum(relays_m[ahead] - demands.at_m, demands.at_m - relays_m[ahead - 1])
    seen_m = np.minimum(demands.at_m - demands.low_m, demands.high_m - demands.at_m)
    doubtful = (along_m + demands.offset_m >= range_m - _TIGHT_M) | (along_m > seen_m)
    rows = np.flatnonzero(doubtful & case.active & np.isfinite(demands.offset_m))

    beside_m = relays_m[np.stack([ahead[rows] - 1, ahead[rows]])]
    distance_m = np.stack([np.hypot(*(layout.point(side) - demands.xy[rows]).T) for side in beside_m])
    distance_m[(beside_m < demands.low_m[rows] - TIE_M) | (beside_m > demands.high_m[rows] + TIE_M)] = np.inf
    tight = (distance_m.min(axis=0) >= range_m - _TIGHT_M) & (distance_m <= range_m + _TIGHT_M)
    return rows[tight[0]], rows[tight[1]]


def _mirrored(layout: Layout, case: Case) -> Layout:
    """One case of a layout, with its axis running the other way."""
    axis, demands = layout.axis, layout.demands
    axis = Axis(
        -axis.at_m[::-1],
        axis.xy[::-1].copy(),
        -axis.heading[::-1],
        np.roll(-axis.bends_m[::-1], -1),
        np.roll(-axis.gaps_m[::-1, ::-1], -1, axis=0),
    )
    axis.bends_m[-1] = axis.gaps_m[-1] = np.inf
    demands = Demands(
        -demands.at_m[::-1],
        -demands.high_m[::-1],
        -demands.low_m[::-1],
        demands.offset_m[::-1].copy(),
        demands.xy[::-1].copy(),
        len(axis.heading) - 1 - demands.segment[::-1],
        len(demands.at_m) - demands.first[::-1],
    )
    base_m = np.where(np.isfinite(case.base_m), -case.base_m[:, ::-1], np.inf)[::-1].copy()
    case = Case(case.active[::-1].copy(), base_m, -case.shared_m[::-1])
    return replace(layout, axis=axis, demands=demands, cases=[case], sensor=layout.sensor[::-1])
