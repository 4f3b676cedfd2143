"""The fewest relays on a square comb, by a method that shares nothing with the sweep.

Some best plan has every relay a whole number of relay ranges from a point where a limit begins or ends. Over
those sites, the Dreyfus-Wagner recurrence finds the smallest tree from the base that hears every sensor.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import shortest_path

from tests import layouts

TIE = 1e-7


@dataclass
class SquareComb:
    """A handle along the x axis, and teeth as (x, lowest y, highest y)."""

    length: float
    teeth: list
    sensors: np.ndarray
    base: np.ndarray
    reach: float

    @property
    def ends(self):
        return np.array([[(0, 0), (self.length, 0)], *([(x, a), (x, b)] for x, a, b in self.teeth)], float)

    def problem(self, bearing=0.0):
        turn = np.array([[np.cos(bearing), np.sin(bearing)], [-np.sin(bearing), np.cos(bearing)]])
        return layouts.problem(self.ends @ turn, self.sensors @ turn, [self.base @ turn])

    def distances(self, xy):
        """From each point to each street."""
        feet = np.clip(xy[:, None], self.ends[:, 0], self.ends[:, 1])
        return np.linalg.norm(xy[:, None] - feet, axis=2)

    def links(self, a, b, limit):
        on_a, on_b = (d <= d.min(axis=1, keepdims=True) + TIE for d in map(self.distances, (a, b)))
        return (on_a @ on_b.T) & (np.linalg.norm(a[:, None] - b, axis=2) <= limit + TIE)

    def sites(self, sensor_range):
        found = []
        nodes, ranges = (
            np.vstack([self.sensors, self.base]),
            [sensor_range] * len(self.sensors) + [self.reach],
        )
        for street, (start, end) in enumerate(self.ends):
            axis = min(street, 1)
            marks = [start[axis], end[axis], *([0] if street else [x for x, _, _ in self.teeth])]
            for node, limit, distances in zip(nodes, ranges, self.distances(nodes), strict=True):
                if distances[street] <= distances.min() + TIE:
                    half = np.sqrt(max(limit**2 - (node[1 - axis] - start[1 - axis]) ** 2, 0))
                    marks += [node[axis] - half, node[axis] + half]
            steps = np.arange(-8, 9) * self.reach
            along = np.clip(np.add.outer(marks, steps).ravel(), start[axis], end[axis])
            found.append(np.where(np.arange(2) == axis, along[:, None], start))
        return np.unique(np.vstack(found).round(10), axis=0)

    def fewest_relays(self, sensor_range):
        sites = self.sites(sensor_range)
        links = np.zeros((len(sites) + 1,) * 2, bool)
        links[1:, 1:] = self.links(sites, sites, self.reach)
        links[0, 1:] = links[1:, 0] = self.links(self.base[None], sites, self.reach)[0]
        hops = shortest_path(links, unweighted=True)
        hears = self.links(self.sensors, sites, sensor_range)

        # edges[group][v] is the size of the smallest tree that holds node v and hears that group of sensors.
        # Every tree that holds the base, node 0, has as many relays as edges.
        edges = {1 << i: hops[1:][row].min(axis=0, initial=np.inf) for i, row in enumerate(hears)}
        for group in range(1, 1 << len(hears)):
            if group not in edges:
                splits = [
                    edges[part] + edges[group ^ part] for part in range(1, group) if part & group == part
                ]
                edges[group] = (np.min(splits, axis=0) + hops).min(axis=1)
        return edges[(1 << len(hears)) - 1][0]


def random_comb(seed, *, off_line):
    """Positions are multiples of 12.5 m, so that ties, and nodes on junctions, are common."""
    rng = np.random.default_rng(seed)
    length = 25.0 * rng.integers(4, 13)
    teeth = [
        (x, -25.0 * rng.integers(0, 5), 25.0 * rng.integers(1, 6))
        for x in rng.choice(np.arange(0, length + 1, 25), rng.integers(0, 4), replace=False)
    ]
    comb = SquareComb(length, teeth, None, None, reach=rng.choice([50.0, 75.0, 100.0]))

    def node(furthest):
        while True:
            start, end = comb.ends[rng.integers(len(comb.ends))]
            xy = np.round((start + rng.random() * (end - start)) / 12.5) * 12.5
            if teeth and rng.random() < 0.3:
                xy = np.array([teeth[0][0], 0.0])
            elif off_line:
                xy += rng.uniform(-furthest, furthest, 2)
            if comb.distances(xy[None]).min() <= furthest:
                return xy

    comb.sensors, comb.base = np.array([node(12) for _ in range(rng.integers(1, 6))]), node(0.95 * comb.reach)
    return comb
