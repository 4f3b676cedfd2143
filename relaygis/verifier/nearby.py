"""Find what is near what."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from relaygis.model import XY, Bools, Floats, Ints

BATCH = 20_000
"""Rows handled at once. It bounds memory, and keeps the arrays in the processor's cache."""


class Pairs(NamedTuple):
    """Indices into two sets of things, and the distance between each two."""

    first: Ints
    second: Ints
    distance_m: Floats

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the pairs, or all in another order."""
        return type(self)(self.first[rows], self.second[rows], self.distance_m[rows])


def batches(count: int, size: int = BATCH) -> Iterator[slice]:
    """Slices that cover `count` rows: at least one, so that there is always a result to concatenate."""
    return (slice(start, start + size) for start in range(0, max(count, 1), size))


def norm(vectors: XY) -> Floats:
    """The length of each vector."""
    return np.sqrt(dot(vectors, vectors))


def dot(a: XY, b: XY) -> Floats:
    """The scalar product of each two vectors."""
    return a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1]


def placed(xy: XY) -> Ints:
    """The indices of the rows that hold a position."""
    return np.flatnonzero(np.isfinite(xy).all(axis=1))


def index(xy: XY) -> KDTree:
    """A k-d tree that is quick to build."""
    return KDTree(xy, balanced_tree=False)


def within(first: XY, second: XY, reach_m: float) -> Pairs:
    """Every pair of points at most `reach_m` apart. A row with no position is near nothing."""
    rows, columns = placed(first), placed(second)
    found = index(first[rows]).sparse_distance_matrix(index(second[columns]), reach_m, output_type="ndarray")
    return Pairs(rows[found["i"]], columns[found["j"]], found["v"])


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.diff(keys, prepend=keys[:1] - 1))


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Repeat each index `counts` times, and number the copies.

    >>> spread(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def combinations(owners_a: Ints, a: Ints, owners_b: Ints, b: Ints) -> tuple[Ints, Ints, Ints]:
    """For each pair (a, b), every row that a owns with every row that b owns: (pair, row, row).

    Both arrays of owners are sorted.
    """
    pair, rows_a = _rows_of(owners_a, a)
    copy, rows_b = _rows_of(owners_b, b[pair])
    return pair[copy], rows_a[copy], rows_b


def _rows_of(owners: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    start = np.searchsorted(owners, wanted)
    which, offset = spread(np.searchsorted(owners, wanted, side="right") - start)
    return which, start[which] + offset
