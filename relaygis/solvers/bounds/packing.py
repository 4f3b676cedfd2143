"""The dual of a covering programme: a price for each row, such that no column's rows exceed its cost.

Whatever meets every row then costs at least the sum of the prices. They are found by iterative scaling:
each column has a use exp((load - cost) / temperature), and each row in turn moves its price until the uses
of its columns add up to 1. As the temperature falls, the prices approach the optimum of the programme.
"""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from relaygis.model import Floats, Ints
from relaygis.solvers.bounds.sets import BITS, WORD, Sets, lowest
from relaygis.streets.compiled import kernel

Uses = NDArray[np.float32]

_ROUNDING = 1e-9  # far above the error of summing a million doubles
_LEAST_EXPONENT = -40.0
_LONGEST_STEP = 8.0
_OVERSHOOT = 1.0
_vectorised: Any = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False, fastmath={"reassoc"})


class Packing:
    """Rows, which are sets of columns, with their prices. `cost` has 32 columns for each word."""

    def __init__(self, cost: Floats) -> None:
        self.cost = cost
        self.rows = Sets.joined([])
        self.price = np.empty(0)
        self.use = np.zeros(len(cost), np.float32)
        self.temperature = 1.0
        self._idle = np.empty(0, np.int64)

    def extend(self, rows: Sets, price: Floats) -> None:
        """Add rows."""
        self.rows = Sets.joined([self.rows, rows])
        self.price = np.append(self.price, price)
        self._idle = np.append(self._idle, np.zeros(rows.size, np.int64))

    def retire(self, patience: int) -> None:
        """Drop the rows that had no price at this many calls in a row."""
        self._idle = np.where(self.price > 0, 0, self._idle + 1)
        keep = self._idle < patience
        self.rows, self.price, self._idle = self.rows.where(keep), self.price[keep], self._idle[keep]

    def cool(self, temperature: float) -> None:
        """Set the temperature, and work out the uses afresh."""
        self.temperature = temperature
        exponent = ((self.load(self.price) - self.cost) / temperature).astype(np.float32)
        self.use = np.exp(exponent.clip(_LEAST_EXPONENT, -_LEAST_EXPONENT))

    def sweep(self, times: int) -> None:
        """Balance every row, so many times over."""
        _sweep(self.rows, self.price, self.use, self.temperature, times)

    def load(self, price: Floats) -> Floats:
        """For each column, the prices of its rows."""
        load = np.zeros(len(self.cost))
        _spread(self.rows, price, load)
        return load

    def feasible(self) -> Floats:
        """The prices, lowered where they overload a column and then raised where there is room."""
        price = self.price * self._room(self.price)
        for share in (0.0, 0.0):
            price *= self._room(price, most=2.0)
        _fill(self.rows, price, self.cost - self.load(price), np.argsort(self.rows.lengths, kind="stable"))
        return price

    def proven(self, price: Floats) -> float:
        """What any prices prove. No bound leaves this class without passing through here."""
        price = np.maximum(np.nan_to_num(price, posinf=0.0), 0.0)
        return float((price * self._room(price)).sum()) * (1 - _ROUNDING)

    def _room(self, price: Floats, most: float = 1.0) -> Floats:
        """For each row, the least ratio of cost to load among its columns."""
        load, room = self.load(price), np.full(len(price), most)
        _least(self.rows, np.divide(self.cost, load, out=np.full(len(load), most), where=load > 0), room)
        return room


@_vectorised
def total(use: Uses, item: int) -> float:
    """The uses of an item's columns, added up."""
    first, bits, sum_ = np.uint64((item >> WORD) * WORD), np.uint32(item & BITS), np.float32(0)
    for bit in range(WORD):
        value = use[first + np.uint64(bit)]
        sum_ += value if np.uint32(bits >> np.uint32(bit)) & np.uint32(1) else np.float32(0)
    return sum_  # type: ignore[return-value]


@_vectorised
def _scale(use: Uses, item: int, factor: np.float32) -> None:
    first, bits = np.uint64((item >> WORD) * WORD), np.uint32(item & BITS)
    for bit in range(WORD):
        use[first + np.uint64(bit)] *= (
            factor if np.uint32(bits >> np.uint32(bit)) & np.uint32(1) else np.float32(1)
        )


@kernel
def balance(rows: Sets, row: int, price: Floats, use: Uses, temperature: float, overshoot: float) -> None:
    """Move a row's price towards where its uses add up to 1, but not below zero."""
    used = 1e-30
    for k in range(rows.start[row], rows.start[row + 1]):
        used += total(use, rows.items[k])
    step = -math.log(used)
    step = min(step * overshoot if abs(step) < 0.5 else step, _LONGEST_STEP)
    moved = max(price[row] + step * temperature, 0.0)
    if moved != price[row]:
        factor = np.float32(math.exp((moved - price[row]) / temperature))
        price[row] = moved
        for k in range(rows.start[row], rows.start[row + 1]):
            _scale(use, rows.items[k], factor)


@kernel
def _sweep(rows: Sets, price: Floats, use: Uses, temperature: float, times: int) -> None:
    for time in range(times):
        for row in range(len(price)):
            if price[row] > 0 or time % 4 == 0:
                balance(rows, row, price, use, temperature, 1.6)


@kernel
def shift(values: Floats, item: int, amount: float) -> None:
    """Add an amount to the values of an item's columns."""
    first, bits = (item >> WORD) * WORD, item & BITS
    while bits:
        values[first + lowest(bits)] += amount
        bits &= bits - 1


@kernel
def smallest(values: Floats, item: int, least: float) -> float:
    """The least of `least` and the values of an item's columns."""
    first, bits = (item >> WORD) * WORD, item & BITS
    while bits:
        least = min(least, values[first + lowest(bits)])
        bits &= bits - 1
    return least


@kernel
def _spread(rows: Sets, price: Floats, load: Floats) -> None:
    for row in range(len(price)):
        if price[row] > 0:
            for k in range(rows.start[row], rows.start[row + 1]):
                shift(load, rows.items[k], price[row])


@kernel
def _least(rows: Sets, values: Floats, least: Floats) -> None:
    for row in range(len(least)):
        for k in range(rows.start[row], rows.start[row + 1]):
            least[row] = smallest(values, rows.items[k], least[row])


@kernel
def _fill(rows: Sets, price: Floats, slack: Floats, order: Ints) -> None:
    for row in order:
        room = np.inf
        for k in range(rows.start[row], rows.start[row + 1]):
            room = smallest(slack, rows.items[k], room)
        if 0 < room < np.inf:
            price[row] += room
            for k in range(rows.start[row], rows.start[row + 1]):
                shift(slack, rows.items[k], -room)
