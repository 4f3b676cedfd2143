"""Combs in real streets: a handle, the teeth that meet it, and the places of nodes on them."""

from relaygis.streets.comb.cells import Cell, find_cells
from relaygis.streets.comb.handles import all_combs, find_comb, only_comb
from relaygis.streets.comb.places import Places, Roll, place_base, place_sensors
from relaygis.streets.comb.shape import HANDLE, Comb, CombStreet
from relaygis.streets.comb.town import Town

__all__ = [
    "HANDLE",
    "Cell",
    "Comb",
    "CombStreet",
    "Places",
    "Roll",
    "Town",
    "all_combs",
    "find_cells",
    "find_comb",
    "only_comb",
    "place_base",
    "place_sensors",
]
