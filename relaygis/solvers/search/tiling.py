"""Cut a plan into tiles that can be improved at the same time, and in any order.

Some relays are frozen, and each of those is given a level that is above that of every frozen relay on
its way to a base. A tile may do as it likes, provided that each frozen relay whose parent it holds
still reaches a lower level. Levels then fall along every path, so the changes of all the tiles
together leave no relay cut off. With a hop limit a level is a promise of at most so many hops.
"""

import numpy as np
from scipy.spatial import KDTree

from relaygis.geometry.high_places import high_ones_first
from relaygis.kernels.adjacency import Adjacency
from relaygis.model import NONE, TIE_M, XY, Bools, Ints
from relaygis.solvers import effort
from relaygis.solvers.candidates import BASE, Candidates
from relaygis.solvers.search.backbone import Tree, backbone, span, vital_relay
from relaygis.solvers.search.protecting import at_risk
from relaygis.solvers.search.task import Task

FROZEN = NONE
"""The tile of a relay that stays as it is for this sweep."""


class Tiling:
    """One random way to share out the relays, the sensors and some fresh sites among tiles.

    An array over relays has one more entry, for the root, unless it says otherwise.

    Attributes:
        tile: Each relay's tile, or FROZEN.
        links: Those among the relays and the root.
        parent: Each relay's parent; the root has no entry.
        dependants: How many relays send through each one, itself included.
        max_hops: If levels count hops, the most that any may be.
        safe: In a redundant task, the relays that no other one's failure cuts off; else all.
        duties: For each tile, the sensors that it must hear. One that needs two hearers is listed twice.
        sites: The vacant sites; `site_lists` has those of each tile.
        base_sites: For each tile, vacant places for a base.

    """

    def __init__(
        self, task: Task, relays: Candidates, count: int, rng: np.random.Generator, *, polish: bool
    ) -> None:
        self.task = task
        self.count = count
        shuffled = relays.take(rng.permutation(relays.size))
        # Chosen bases come first, so that a walk by fewest hops sets out from them before any relay.
        self.relays = shuffled.take(np.argsort(shuffled.kind != BASE, kind="stable"))
        self._bases = int((relays.kind == BASE).sum())
        self.links = backbone(task.instance, self.relays)
        home = np.append(_split(self.relays.xy, count, rng), FROZEN)

        tree = span(self.links, fewest_hops=polish or task.limits.max_hops is not None)
        self.parent = tree.parent[:-1]
        self.dependants = tree.totals(np.ones(len(home)))
        self.max_hops = int(tree.hops().max()) if polish else task.limits.max_hops
        self.level = self._levels(tree, rng, polish=polish)

        self.safe = np.ones(len(home), bool)
        if task.redundant:
            self.safe = vital_relay(self.links) == np.arange(len(home))
        self.tile = np.where(self._must_freeze(home), FROZEN, home)
        self.duties = self._share_sensors(home, rng)
        self.sites = self._draw_sites(rng)
        self.site_lists = self._share_sites(home)
        self.base_sites = self._share_base_sites(home, rng)

    def _levels(self, tree: Tree, rng: np.random.Generator, *, polish: bool) -> Ints:
        if not self.max_hops:
            return np.argsort(tree.order)  # each relay's rank in the walk, which is above its parent's
        hops = tree.hops(self._bases)
        if polish:
            return hops
        # The hops that a branch has to spare are split at random between the parts above and below a relay.
        spare_hops = self.max_hops - hops - tree.heights()
        spare_hops[: self._bases] = 0
        return hops + (spare_hops * rng.random()).astype(int)

    def _must_freeze(self, home: Ints) -> Bools:
        """The relays that another tile depends on."""
        frozen = ~self.safe
        if self.task.redundant:  # any link may be a second path
            source_home = home[self.links.source]
            crosses = (source_home != home[self.links.to]) & (source_home != FROZEN)
            frozen[self.links.to[crosses]] = True
        else:
            crosses = home[self.parent] != home[:-1]
            frozen[self.parent[crosses]] = True
        return frozen

    def _share_sensors(self, home: Ints, rng: np.random.Generator) -> Adjacency:
        """A sensor is the duty of the tile of one hearer, or of two. A frozen hearer needs no tile."""
        heard_by = self.task.heard_by(self.relays)
        sensor = heard_by.source
        tile = self.tile[heard_by.to]
        turn = np.append(rng.permutation(self.count) + 1, 0)[tile]  # frozen hearers come first
        best_first = np.lexsort((turn, ~self.safe[heard_by.to], sensor))
        rank = np.arange(len(sensor)) - heard_by.start[sensor]
        picked = best_first[rank < (2 if self.task.redundant else 1)]
        picked = picked[tile[picked] != FROZEN]
        tile = tile[picked]
        sensor = sensor[picked]
        if self.task.sensor_choice is not None:  # one that is not served may be taken up by the nearest tile
            unheard = np.flatnonzero(heard_by.degree == 0)
            rows, nearest_tile = self._nearest_tile(home, self.task.sensors.xy[unheard])
            tile = np.append(tile, nearest_tile)
            sensor = np.append(sensor, unheard[rows])
        return Adjacency.from_pairs(tile, sensor, self.count)

    def _draw_sites(self, rng: np.random.Generator) -> Candidates:
        task = self.task
        if task.space is None:
            return task.given
        standing = self.relays.as_nodes().join(task.instance.bases)
        fresh = task.space.sample(standing, task.sensors, task.sensor_range_m, rng)
        return task.given.join(task.free_relays(fresh))

    def _share_sites(self, home: Ints) -> Adjacency:
        """A vacant site goes to the tile of its nearest relay."""
        rows, tile = self._nearest_tile(home, self.sites.xy)
        relays = self.relays.xy[self._bases :]
        vacant = KDTree(relays).query(self.sites.xy[rows], distance_upper_bound=TIE_M)[0] == np.inf
        return Adjacency.from_pairs(tile[vacant], rows[vacant], self.count)

    def _share_base_sites(self, home: Ints, rng: np.random.Generator) -> list[Candidates]:
        """For each tile, a sample of the places for a base."""
        task = self.task
        if task.base_choice is None:
            return [self.sites.take(slice(0))] * self.count
        given = task.base_choice.sites
        spots = self.relays.take(slice(self._bases, None)).join(self.sites) if given is None else given
        xy = spots.xy
        rows, tile = self._nearest_tile(home, xy)
        vacant = (
            KDTree(self.relays.xy[: self._bases]).query(xy[rows], distance_upper_bound=TIE_M)[0] == np.inf
        )
        places = []
        for one in range(self.count):
            some = rng.permutation(rows[vacant & (tile == one)])
            if task.most_hops:  # without relays, they are all that there is to choose from
                most = max(effort.LEAST_BASE_PLACES, int(effort.BASE_PLACES_PER_RELAY * (home == one).sum()))
                some = high_ones_first(xy, spots.z, some, most, task.instance.relay_range_m)
            places.append(
                task.reweigh(task.instance.free_bases(xy[some]) if given is None else given.take(some))
            )
        return places

    def _nearest_tile(self, home: Ints, xy: XY) -> tuple[Ints, Ints]:
        """The rows of those points that are near the plan, and for each the home of its nearest relay."""
        centres = self.relays.xy
        if self.count == 1:  # a lone tile may also build out from the bases
            centres = np.concatenate([centres, self.task.instance.bases.xy])
            home = np.zeros(len(centres), int)
        reach_m = effort.DETOUR_RANGES * self.task.instance.relay_range_m
        distance_m, nearest = KDTree(centres).query(xy, distance_upper_bound=reach_m, workers=-1)
        rows = np.flatnonzero(distance_m < np.inf)
        return rows, home[nearest[rows]]

    def merge(self, results: dict[int, Candidates]) -> Candidates:
        """The plan with the relays of some tiles replaced, as far as they agree with each other."""
        if not self.task.limits.survive_failure:
            return self._replaced(results)
        # A tile took the rest of the network as it was, so two may each give up the same spare path.
        accepted: dict[int, Candidates] = {}
        batches = [list(results)]
        while batches:
            tiles = batches.pop()
            trial = accepted | {tile: results[tile] for tile in tiles}
            if self._is_sound(self._replaced(trial)):
                accepted = trial
            elif len(tiles) > 1:
                batches += [tiles[::2], tiles[1::2]]
        return self._replaced(accepted)

    def _replaced(self, results: dict[int, Candidates]) -> Candidates:
        untouched = ~np.isin(self.tile[:-1], list(results))
        return self.relays.take(untouched).join(*results.values())

    def _is_sound(self, relays: Candidates) -> bool:
        if len(relays.crowds().to):
            return False
        if not self.task.redundant:
            return True
        links = backbone(self.task.instance, relays)
        vital = vital_relay(links)
        unsafe = (vital != np.arange(len(vital))).sum()
        if vital.min() == NONE or unsafe > (~self.safe).sum():
            return False
        # A sensor may owe its second path to a relay that has just one, which no window can see.
        return (
            not unsafe or not (self._at_risk(links, relays) & ~self._at_risk(self.links, self.relays)).any()
        )

    def _at_risk(self, links: Adjacency, relays: Candidates) -> Bools:
        return at_risk(links, self.task.heard_by(relays), np.ones(links.size, bool))


def _split(xy: XY, parts: int, rng: np.random.Generator) -> Ints:
    """Cut points into parts of about equal size, by straight cuts across their longer direction."""
    part = np.zeros(len(xy), int)
    if parts == 1:
        return part
    angles = rng.uniform(0, np.pi) + np.array([0, np.pi / 2])
    along = xy @ np.array([np.cos(angles), np.sin(angles)])
    order = np.argsort(along[:, along.std(axis=0).argmax()], kind="stable")
    # The cuts wander, so that no seam stays in one place from sweep to sweep.
    left_parts = int(np.clip(round(parts * rng.uniform(0.3, 0.7)), 1, parts - 1))
    cut = int(len(xy) * (left_parts + rng.uniform(-0.15, 0.15)) / parts)
    left = order[:cut]
    right = order[cut:]
    part[left] = _split(xy[left], left_parts, rng)
    part[right] = left_parts + _split(xy[right], parts - left_parts, rng)
    return part
