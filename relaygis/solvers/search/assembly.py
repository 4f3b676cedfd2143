"""Putting together the abstract graph that `solvers.cover` works on."""

from typing import NamedTuple

import numpy as np

from relaygis.kernels.adjacency import Adjacency
from relaygis.model import XY, Floats, Ints, Nodes
from relaygis.solvers.candidates import BASE, Candidates
from relaygis.solvers.cover import ANY, NEVER, CoverGraph
from relaygis.solvers.cover.graph import lowest_levels
from relaygis.solvers.search.task import Task


class Duties(NamedTuple):
    """Sensors, the sites that hear each, and how many of those each needs."""

    sensors: Nodes
    heard_by: Adjacency
    demand: Ints


class Ports(NamedTuple):
    """Outside relays whose way to a base leads through the sites, as `CoverGraph` describes them."""

    xy: XY
    linked_to: Adjacency
    need: Ints
    weight: Floats | Ints


class Offers(NamedTuple):
    """The level that each site has from outside, and the loss of the link behind it."""

    level: Ints
    loss_m: Floats


NO_PORTS = Ports(np.empty((0, 2)), Adjacency.empty(0), np.empty(0, int), np.empty(0))
_NO_OUTSIDE = np.empty((0, 2))


def assemble(
    task: Task,
    sites: Candidates,
    links: Adjacency,
    offers: Offers,
    duties: Duties,
    *,
    kept: Ints,
    max_hops: int | None,
    ports: Ports = NO_PORTS,
    outside: XY = _NO_OUTSIDE,
) -> CoverGraph:
    """The graph of some sites.

    Args:
        task: What the sites are for.
        sites: The places to choose from.
        links: Among the sites and then the `outside` nodes.
        offers: How the sites reach a base by themselves.
        duties: The sensors to hear.
        kept: Sites that must stay chosen. Each gets a client that it alone hears.
        max_hops: With this limit levels count hops, and without it they are ranks.
        ports: Outside relays to keep connected.
        outside: Nodes that stand for the rest of a network that is to survive a failure.

    """

    def padded(values: np.ndarray, fill: float, kind: type) -> np.ndarray:
        return np.concatenate([values, np.full(len(outside), fill)]).astype(kind)

    is_base = sites.kind == BASE
    offer = padded(np.where(is_base, 0, offers.level), NEVER, np.int32)
    floor = padded(np.zeros(sites.size), NEVER, np.int32)
    if max_hops:
        floor = lowest_levels(links, offer, sites.size, max_hops)
    crowds = sites.crowds() if task.limits.survive_failure else Adjacency.empty(sites.size)
    keepers = Adjacency.from_pairs(np.arange(len(kept)), kept, len(kept))
    heard_by = Adjacency.stacked(duties.heard_by, keepers, ports.linked_to)
    priority, client_cost = np.zeros((2, heard_by.size))
    if task.sensor_choice is not None:
        priority[: duties.sensors.size] = task.sensor_choice.priority[duties.sensors.id]
        client_cost[: duties.sensors.size] = task.sensor_choice.weight[duties.sensors.id]
    return CoverGraph(
        sites=sites.size,
        xy=np.concatenate([sites.xy, outside]),
        cost=padded(sites.cost, 0, float),
        is_base=padded(is_base, False, bool),
        links=links,
        crowds=Adjacency.stacked(crowds, Adjacency.empty(len(outside))),
        offer=offer,
        offer_m=padded(offers.loss_m, 0, float),
        floor=floor,
        step=1 if max_hops else 0,
        ceiling=max_hops or ANY,
        range_m=float(task.instance.relay_range_m),
        sensor_range_m=float(task.sensor_range_m),
        hears=heard_by.reversed(sites.size + len(outside)),
        heard_by=heard_by,
        demand=np.append(duties.demand, np.ones(len(kept) + len(ports.xy))).astype(np.int32),
        priority=priority,
        client_cost=client_cost,
        client_xy=np.concatenate([duties.sensors.xy, sites.xy[kept], ports.xy]),
        port_need=ports.need.astype(np.int32),
        port_weight=ports.weight.astype(float),
    )
