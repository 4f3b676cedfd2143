"""The trade-off of relays against sensor range. Each plan is mended from the one before."""

import numpy as np

from relaygis.model import Curve, Monitor, Problem
from relaygis.options import Settings
from relaygis.solvers.search.stage import Stage
from relaygis.solvers.search.study import Study

_POINTS = {"quick": 10, "normal": 14, "thorough": 24}
_SHORTEST_FRACTION = 0.05


def curve(problem: Problem, settings: Settings, monitor: Monitor) -> Curve:
    """Plan at ever shorter ranges, and keep the plans that no other beats on both counts."""
    stage = Stage.begin(monitor, settings)
    study = Study(problem, settings, stage)
    longest_m, floor_m = study.task.sensor_range_m, float(study.floors_m.max())
    shortest_m = min(max(floor_m, _SHORTEST_FRACTION * longest_m), longest_m)
    ranges_m = np.unique(np.geomspace(longest_m, shortest_m, _POINTS[settings.effort]))[::-1].tolist()
    relays, points, most_exposed = study.first, list[tuple[int, float]](), 0
    for done, range_m in enumerate(ranges_m):
        start = None if points and stage.over else study.start(range_m, relays)
        if start is None:
            break
        share = stage.part(done / len(ranges_m), (done + 1) / len(ranges_m))
        relays = study.search(range_m, start, max(1, study.sweeps // (6 if done else 3)), share)
        exposed = int(study.exposed(range_m, relays).sum()) if settings.survive_failure else 0
        most_exposed = most_exposed if done else max(exposed, study.task.sensors.size // 500)
        if exposed <= most_exposed:
            points.append((relays.new, float(study.needs_m(range_m, relays).max())))

    counts, needs_m = (np.array(column) for column in zip(*sorted(points), strict=True))
    unbeaten = np.append(True, needs_m[1:] < np.minimum.accumulate(needs_m)[:-1] - 1e-6)
    if stage.over and needs_m.min() > shortest_m + 1e-6:
        study.notes.append(f"The run ended early, so the curve stops at {needs_m.min():.4g} m.")
    elif floor_m >= shortest_m:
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
