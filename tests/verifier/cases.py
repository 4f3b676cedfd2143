"""Hand-made placements, on the layouts of tests/layouts.py."""

import numpy as np

from relaygis import verifier
from relaygis.model import Bound, Placement, Points, Scope, Status
from relaygis.options import Settings
from tests import layouts

F_RELAYS = [(60, 0), (100, 0), (100, 60), (100, 130)]


def case(problem=None, relays=F_RELAYS, *, claims=(), **options):
    """A problem, settings (R = 100 m, r = 20 m unless given) and a placement that claims every sensor."""
    problem = problem or layouts.problem()
    goal = {} if "max_relays" in options else {"sensor_range": 20}
    settings = Settings(**{"relay_range": 100, **goal, **options})
    sensors = len(problem.sensors)
    placement = {
        "relays": relays if isinstance(relays, Points) else layouts.points(relays, "R"),
        "sensor_range_m": settings.sensor_range or 20.0,
        "status": np.full(sensors, Status.SERVED, object),
        "reason": np.full(sensors, "", object),
        "bound": Bound(scope=Scope.ANY_PLACEMENT),
    }
    return problem, settings, Placement(**{**placement, **dict(claims)})


def check(*args, **options):
    return verifier.check(*case(*args, **options))


def survey(*args, **options):
    return verifier.survey(*case(*args, **options))


def faults(*args, **options):
    """The faults, as a set of (kind, id)."""
    return {(str(fault.kind), fault.id) for fault in check(*args, **options).faults}
