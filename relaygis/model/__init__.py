"""The frozen types that pass between the layers. Nothing here reads or writes."""

from relaygis.model.arrays import XY, Bools, Floats, Ints, Shapes, Texts
from relaygis.model.plan import NONE, Bound, CombStreets, Curve, Placement, Plan, Scope, Status, Topology
from relaygis.model.problem import SPACING_M, TIE_M, Points, Problem, Sensors, Sites, Streets, fresh_ids
from relaygis.model.radio import Power, Radio, Simulation
from relaygis.monitor import Monitor

__all__ = [
    "NONE",
    "SPACING_M",
    "TIE_M",
    "XY",
    "Bools",
    "Bound",
    "CombStreets",
    "Curve",
    "Floats",
    "Ints",
    "Monitor",
    "Placement",
    "Plan",
    "Points",
    "Power",
    "Problem",
    "Radio",
    "Scope",
    "Sensors",
    "Shapes",
    "Simulation",
    "Sites",
    "Status",
    "Streets",
    "Texts",
    "Topology",
    "fresh_ids",
]
