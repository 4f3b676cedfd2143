"""The least sensor range that a budget of relays can give."""

from scipy.spatial import KDTree

from relaygis.model import Bools, Monitor, Problem
from relaygis.options import Settings
from relaygis.solvers.bounds.places import Ground
from relaygis.streets.snap import snap


def least_range(
    problem: Problem,
    settings: Settings,
    served: Bools,
    max_relays: int,
    *,
    upper_m: float,
    monitor: Monitor,
    deadline: float | None = None,
) -> float:
    """Bound the sensor range of every valid plan that serves these sensors with so few new relays."""
    ground, sensors = Ground(problem, settings, served), problem.sensors.xy[served]
    if ground.open:
        return 0.0
    nearest_m = KDTree(ground.fixed.xy).query(sensors)[0]
    if ground.anywhere and problem.streets is not None:
        nearest_m = nearest_m.clip(max=snap(problem.streets.lines, sensors).distance_m)
    return min(float(nearest_m.max(initial=0)), upper_m)
