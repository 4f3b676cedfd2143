"""The least that a plan can cost: the best of several proofs, the cheap ones first."""

import numpy as np
from scipy.spatial import KDTree

from relaygis.model import TIE_M, XY, Bools, Monitor, Problem, Scope
from relaygis.options import Settings
from relaygis.solvers.bounds import distances
from relaygis.solvers.bounds.ascent import needed
from relaygis.solvers.bounds.cuts import least_tree
from relaygis.solvers.bounds.discs import least_cover
from relaygis.solvers.bounds.places import Ground
from relaygis.solvers.bounds.proof import Goal, Proof, whole


def least_cost(
    problem: Problem,
    settings: Settings,
    served: Bools,
    sensor_range_m: float,
    *,
    upper: float,
    monitor: Monitor,
    deadline: float | None = None,
    twice: Bools | None = None,
) -> Proof:
    """Bound every valid plan that serves these sensors within this range."""
    ground = Ground(problem, settings, served)
    goal = Goal(upper, settings.gap or 0.0, ground.costs, monitor, deadline)

    def done(bound: float) -> bool:
        goal.offer(bound)
        return goal.done()

    existing = problem.existing.xy
    sensors = problem.sensors.xy[served]
    sensors = sensors[KDTree(existing).query(sensors)[0] > sensor_range_m + 2 * TIE_M]
    roots: XY = np.concatenate([problem.bases.xy, existing])
    ranges = sensor_range_m, settings.relay_range_m
    if len(sensors) and len(roots) and len(ground.costs):
        cheapest = ground.costs.min()
        goal.offer(cheapest * max(1, distances.chain(sensors, roots, *ranges)))
        if ground.open:
            between = cheapest * distances.moats(sensors, roots, *ranges)
            least_cover(
                sensors, sensor_range_m, ground.new_cost, ground.fixed, 1e9, lambda b: done(b + between)
            )
            goal.offer(cheapest * distances.steiner(sensors, roots, *ranges))
        else:
            quick = settings.effort == "quick"
            relaxed = ground.relax(ground.steps_within(6e5, 25 if quick else 50), 8, goal.done)
            if relaxed is not None:
                heard = relaxed.heard(ground.sensors, sensor_range_m)
                heard = heard.where(needed(relaxed.graph, heard))
                cost = relaxed.port_costs(relaxed.places.cost)
                goal.offer(least_tree(relaxed.graph, heard, cost, 0 if quick else 6, done))
    dearest = ground.costs.max(initial=0)
    return Proof(
        Scope.ANY_PLACEMENT if ground.anywhere else Scope.GIVEN_SITES,
        whole(goal.bound / dearest) if dearest else 0,
        None if problem.sites is None else goal.bound,
    )
