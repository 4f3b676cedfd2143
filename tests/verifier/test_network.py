"""The topology, against brute force."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from relaygis.model import NONE, Status
from relaygis.verifier import network
from tests import layouts
from tests.verifier.cases import survey


def test_the_network_of_a_small_plan():
    topology = survey(layouts.problem(sensors=[(60, 0), (100, 140), (104, 63)]))
    assert topology.parent.tolist() == [NONE, NONE, 1, 2]
    assert topology.hops.tolist() == [1, 1, 2, 3]
    assert topology.uplink_m.tolist() == [60, 100, 60, 70]
    assert topology.load.tolist() == topology.cuts_off.tolist() == [1, 2, 2, 1]
    assert topology.relay.tolist() == [0, 3, 2]
    assert topology.range_m.tolist() == [0, 10, 5]
    assert topology.snap_m.tolist() == [0, 0, 4]


def test_sensors_never_forward_and_a_base_hears_none():
    topology = survey(layouts.problem(sensors=[(1, 0), (100, 0)]), [(180, 0)], sensor_range=100)
    assert topology.hops.tolist() == [NONE]
    assert topology.relay.tolist() == [NONE, NONE]


def test_only_sensors_claimed_served_get_a_relay():
    topology = survey(claims={"status": np.array([Status.SERVED, Status.TOO_FAR], object)})
    assert topology.relay.tolist() == [0, NONE]
    assert topology.load.tolist() == [1, 0, 0, 0]


def test_a_sensor_passes_over_a_nearer_relay_that_is_cut_off():
    topology = survey(layouts.problem(sensors=[(180, 0)]), [(90, 0), (195, 0)], sensor_range=95)
    assert (topology.relay[0], topology.range_m[0]) == (0, 90)


def test_nothing_to_plan():
    topology = survey(layouts.problem(sensors=[]), [])
    assert len(topology.hops) == len(topology.relay) == 0


def reaching_a_base(graph, heard):
    alive = nx.node_connected_component(graph, "base")
    return {sensor for sensor, relays in enumerate(heard) if alive & set(relays)}


@pytest.mark.parametrize("seed", range(40))
def test_random_networks_agree_with_removing_each_relay_in_turn(seed, monkeypatch):
    monkeypatch.setattr(network, "SENSOR_BATCH", 32)
    rng = np.random.default_rng(seed)
    extent = [(600, 600), (1500, 80), (350, 350), (1000, 250)][seed % 4]
    relays, sensors = rng.random((60, 2)) * extent, rng.random((80, 2)) * extent
    bases = relays[: 1 + seed % 3] + 30
    topology = survey(layouts.problem(None, sensors, bases), relays, model="plane", sensor_range=70)

    graph = nx.Graph()
    graph.add_nodes_from(range(60))
    graph.add_edges_from(
        p for p in itertools.combinations(range(60), 2) if math.dist(*relays[list(p)]) <= 100
    )
    graph.add_edges_from(("base", r) for r in range(60) for b in bases if math.dist(relays[r], b) <= 100)
    hops = nx.single_source_shortest_path_length(graph, "base")
    heard = [[r for r in range(60) if r in hops and math.dist(relays[r], s) <= 70] for s in sensors]
    served = reaching_a_base(graph, heard)

    def nearest(xy, among):
        return min(among, key=lambda relay: math.dist(relays[relay], xy), default=NONE)

    def chain(relay, tree):
        return [] if relay == NONE else [relay, *chain(tree[relay], tree)]

    assert topology.hops.tolist() == [hops.get(relay, NONE) for relay in range(60)]
    assert topology.relay.tolist() == [nearest(*pair) for pair in zip(sensors, heard, strict=True)]
    paths = [chain(relay, topology.parent) for relay in topology.relay]
    lifelines = [chain(relay, topology.lifeline) for relay in topology.sensor_lifeline]
    for relay in range(60):
        lost = served - reaching_a_base(nx.restricted_view(graph, [relay], []), heard)
        assert topology.cuts_off[relay] == len(lost)
        assert {sensor for sensor in served if relay in lifelines[sensor]} == lost
        assert topology.load[relay] == sum(relay in path for path in paths)
        if relay in hops:
            above = [r for r in graph[relay] if r != "base" and hops[r] < hops[relay]]
            assert topology.parent[relay] == nearest(relays[relay], above)
            last = relays[chain(relay, topology.parent)[-1]]
            assert topology.base[relay] == np.argmin(np.hypot(*(bases - last).T))
