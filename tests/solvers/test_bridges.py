"""Among plans of one cost, short chains are preferred."""

import networkx as nx
import numpy as np
import pytest

from relaygis.kernels.adjacency import Adjacency
from relaygis.model import Listener
from relaygis.options import Settings
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.backbone import backbone, hops_to_root, span
from relaygis.solvers.search.bridges import shorten_chains
from relaygis.solvers.search.task import Task
from tests.layouts import problem
from tests.towns import instance


def test_the_gap_in_a_ring_moves_to_the_far_side():
    angles = np.arange(1, 24) * 2 * np.pi / 24
    poles = 350 * np.column_stack([np.cos(angles), np.sin(angles)])  # 91 m apart
    sensors = np.delete(poles, [11, 21], axis=0)
    settings = Settings(model="plane", relay_range=100, sensor_range=10)
    task = Task.of(instance(problem(None, sensors, [(350, 0)], sites=poles), settings), by_count=False)
    run = RunSlice.begin(Listener(), task.instance.brief.effort)

    def longest_chain(relays):
        return span(backbone(task.instance, relays), fewest_hops=True).hops().max()

    long_way_round = task.given.take(task.given.id != 21)
    shortened = shorten_chains(task, task.given, long_way_round, run)
    assert (longest_chain(long_way_round), longest_chain(shortened)) == (21, 11)
    assert set(task.given.id) - set(shortened.id) == {11}


@pytest.mark.parametrize("seed", range(5))
def test_hops_are_counted_by_way_of_the_present_nodes_alone(seed):
    graph = nx.gnm_random_graph(60, 90, seed=seed)
    one, other = np.array(graph.edges).T
    links = Adjacency.from_pairs(np.append(one, other), np.append(other, one), 60)
    present = np.append(np.random.default_rng(seed).random(59) < 0.8, True)
    reached = nx.single_source_shortest_path_length(graph.subgraph(np.flatnonzero(present)), 59)
    assert hops_to_root(links, present).tolist() == [reached.get(node, np.inf) for node in range(60)]
