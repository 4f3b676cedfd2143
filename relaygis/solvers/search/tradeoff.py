"""The trade-off of relays against sensor range. Each plan is mended from the one before."""

import numpy as np

from relaygis.model import Curve, Monitor, Problem
from relaygis.options import Settings
from relaygis.solvers.search import audit
from relaygis.solvers.search.stage import Stage
from relaygis.solvers.search.study import Study

_POINTS = {"quick": 10, "normal": 14, "thorough": 24}
_SHORTEST_FRACTION = 0.05
_FEW_RELAYS = 100  # then plans are cheap, and each count holds over a wide span of ranges


def curve(problem: Problem, settings: Settings, monitor: Monitor) -> Curve:
    """Plan at ever shorter ranges, and keep the plans that no other beats on both counts."""
    stage = Stage.begin(monitor, settings)
    study = Study(problem, settings, stage)
    steps, longest_m, floor_m = (
        _POINTS[settings.effort],
        study.task.sensor_range_m,
        float(study.floors_m.max()),
    )
    relays = study.start(longest_m, study.first) or study.first
    relays = study.search(longest_m, relays, max(1, study.sweeps // 3), stage.part(0.01, 0.15))
    most_exposed = audit.tolerable_exposure(study.at(longest_m), relays)
    needed_m = float(audit.needs_m(study.at(longest_m), relays).max())
    points, shortest_m = [(relays.new, needed_m)], max(floor_m, _SHORTEST_FRACTION * needed_m)

    steps *= 3 if relays.new < _FEW_RELAYS else 1
    ranges_m = np.geomspace(needed_m, shortest_m, steps)[1:].tolist() if shortest_m < needed_m - 1e-6 else []
    for done, range_m in enumerate(ranges_m):
        start = None if stage.over else study.start(range_m, relays)
        if start is None:
            break
        share = stage.part(0.15 + 0.85 * done / steps, 0.15 + 0.85 * (done + 1) / steps)
        relays = study.search(range_m, start, max(1, study.sweeps // 6), share)
        if audit.exposure(study.at(range_m), relays) <= most_exposed:
            points.append((relays.new, float(audit.needs_m(study.at(range_m), relays).max())))

    counts, needs_m = (np.array(column) for column in zip(*sorted(points), strict=True))
    unbeaten = np.append(True, needs_m[1:] < np.minimum.accumulate(needs_m)[:-1] - 1e-6)
    if stage.over and needs_m.min() > shortest_m + 1e-6:
        study.notes.append(f"The run ended early, so the curve stops at {needs_m.min():.4g} m.")
    elif study.stranded[0]:
        study.explain_stranded()
    elif floor_m >= shortest_m > 0:
        sensor = problem.sensors.ids[np.flatnonzero(study.roll.served)[study.floors_m.argmax()]]
        study.notes.append(
            f"No budget gives less than {floor_m:.4g} m: sensor {sensor} is that far from any place "
            "where a relay may stand."
        )
    served = int(study.roll.served.sum())
    return Curve(
        relays=counts[unbeaten],
        sensor_range_m=needs_m[unbeaten],
        exact=False,
        served=served,
        unserved=len(problem.sensors) - served,
        notes=tuple(study.notes),
    )
