"""Plans whose relays are placed by the test, so that no solver is involved."""

import numpy as np

from relaygis import radio, verifier
from relaygis.api.radios import equip
from relaygis.api.result import Plan
from relaygis.model import Bound, Placement, Scope
from relaygis.options import Settings
from relaygis.options.radios import Radios
from tests import layouts


def plan_of(problem, relays, *, unserved=(), comb=None, **options):
    problem, settings = equip(problem, Settings.pick(options), Radios.pick(options))
    status = np.full(len(problem.sensors), "served", object)
    status[list(unserved)] = "too_far"
    placement = Placement(
        relays=layouts.points(relays, "R"),
        sensor_range_m=settings.sensor_range,
        status=status,
        reason=np.where(status == "served", "", "It is too far from a street.").astype(object),
        bound=Bound(scope=Scope.ANY_PLACEMENT),
        comb=comb,
    )
    verdict = verifier.check(problem, settings, placement)
    assert not verdict.faults
    power = radio.power(problem, settings, placement, verdict.topology)
    return Plan(
        problem=problem,
        settings=settings,
        placement=placement,
        topology=verdict.topology,
        seconds=0.0,
        power=power,
    )


def ring_plan(bases=((0, 0),)):
    """A block with R1 to R7 round it, and a dead end from R2 with R8 to R10. S6 hears both R8 and R2."""
    streets = [[(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)], [(200, 0), (500, 0)]]
    ring = [(100, 0), (200, 0), (200, 100), (200, 200), (100, 200), (0, 200), (0, 100)]
    sensors = [(100, 3), (200, 30), (200, 190), (100, 205), (0, 110), (260, 0), (310, 0), (400, 0), (480, 4)]
    problem = layouts.problem(streets, [*sensors, (900, 900)], bases)
    relays = [*ring, (300, 0), (400, 0), (500, 0)]
    return plan_of(problem, relays, unserved=[9], relay_range=100, sensor_range=60)
