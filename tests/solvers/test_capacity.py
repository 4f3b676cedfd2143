"""Plans whose relays and bases can be full: against trying every plan, and together with other options."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import relaygis
from relaygis.errors import NoPlanError
from relaygis.kernels import threads
from relaygis.model import Listener
from relaygis.options import Settings
from relaygis.options.briefing import brief_of
from relaygis.solvers.run import RunSlice
from relaygis.solvers.search.fitting import Fitting
from relaygis.solvers.search.load_chooser import chooser_for
from relaygis.solvers.search.preparation import prepare
from tests.layouts import line_layer, point_layer, points, problem

RANGES = {"relay_range": 100, "sensor_range": 60}
GRID = [[(0, at), (400, at)] for at in range(0, 401, 100)] + [
    [(at, 0), (at, 400)] for at in range(0, 401, 100)
]


def solve(town, **options):
    return relaygis.solve(town, **{"effort": "quick", **RANGES, **options})


def assert_within_limits(plan):
    """Count the loads from the layers that a planner gets."""
    relays = plan.relays.set_index("relay_id")
    hearer = plan.sensors.relay_id[plan.sensors.status == "served"]
    seats = hearer[hearer.isin(relays.index)].value_counts()
    base = hearer.map(lambda node: relays.base_id.get(node, node))
    nodes = base.value_counts().add(relays.base_id.value_counts(), fill_value=0)
    assert (seats <= (plan.settings.max_sensors_per_relay or np.inf)).all()
    assert (nodes <= (plan.settings.max_nodes_per_base or np.inf)).all()


def poles(seed, *, chooses_bases):
    """Six poles, nine sensors near them, two bases, and limits that are tight more often than not."""
    rng = np.random.default_rng(seed)
    sites = rng.uniform(0, 170, (6, 2))
    sensors = sites[rng.integers(6, size=9)] + rng.uniform(-35, 35, (9, 2))
    bases = sites[:2] + rng.uniform(-60, 60, (2, 2))
    town = problem(None, sensors, () if chooses_bases else bases, sites=sites, costs=rng.integers(1, 6, 6))
    options = {
        "model": "plane",
        "max_hops": [None, 1, 2][seed % 3],
        "max_sensors_per_relay": [2, 3, 4, None][seed % 4],
        "max_nodes_per_base": [5, 6, 7, 9, None][seed % 5] or (8 if seed % 4 == 3 else None),
        "bases_hear": seed % 7 == 0,
    }
    if chooses_bases:
        town = replace(town, base_sites=points(bases, "G"))
        options |= {"choose_bases": True, "base_cost": 4}
    return town, options


def every_plan(town, options):
    """The cost and the sensors seated, for each way to leave every pole empty or give it to a base."""
    bases = town.base_sites.xy if options.get("choose_bases") else town.bases.xy
    xy = np.concatenate([town.sites.xy, bases])
    graph = nx.from_numpy_array(cdist(xy, xy) <= 100)
    hears = cdist(town.sensors.xy, xy) <= 60
    room = options["max_nodes_per_base"] or 99
    for standing in [(6,), (7,), (6, 7)] if options.get("choose_bases") else [(6, 7)]:
        for owners in itertools.product([None, *standing], repeat=6):
            flow = nx.DiGraph()
            for base in standing:
                own = [site for site in range(6) if owners[site] == base]
                hops = nx.single_source_shortest_path_length(
                    graph.subgraph([base, *own]), base, options["max_hops"]
                )
                if len(hops) <= len(own) or len(own) > room:
                    break
                flow.add_edge(("district", base), "sink", capacity=room - len(own))
                for node in own:
                    flow.add_edge(node, ("district", base), capacity=options["max_sensors_per_relay"] or 99)
                flow.add_edge(base, ("district", base), capacity=99 * options["bases_hear"])
            else:
                for sensor, heard in enumerate(hears):
                    flow.add_edge("source", ("sensor", sensor), capacity=1)
                    flow.add_edges_from((("sensor", sensor), node) for node in np.flatnonzero(heard).tolist())
                cost = town.sites.cost[[owner is not None for owner in owners]].sum()
                yield (
                    cost + options.get("base_cost", 0) * len(standing),
                    nx.maximum_flow_value(flow, "source", "sink"),
                )


@pytest.mark.parametrize("seed", range(24))
def test_small_plans_are_the_best_that_there_are(seed):
    town, options = poles(seed, chooses_bases=seed % 2 == 1)
    plans = set(every_plan(town, options))
    most = max(seated for _, seated in plans)

    def least_cost(needed):
        return min(cost for cost, seated in plans if seated >= needed)

    everyone = solve(town, **options)
    assert_within_limits(everyone)
    assert (everyone.summary()["served"], everyone.total_cost) == (most, least_cost(most))

    share = solve(town, serve=str(max(most - 2, 1)), **options)
    assert share.total_cost == least_cost(max(most - 2, 1))

    budget = max(least_cost(most) - 1, least_cost(1))
    bought = solve(town, budget=budget, **options)
    best = max(seated for cost, seated in plans if cost <= budget)
    assert bought.summary()["served"] == best <= bought.summary()["max_priority"]


def town_of(sensors=120, bases=((200, 200),), **layers):
    rng = np.random.default_rng(0)
    xy = np.column_stack([rng.uniform(0, 400, sensors), 100 * rng.integers(5, size=sensors)])
    return problem(GRID, rng.permuted(xy, axis=1), bases, **layers)


@pytest.mark.parametrize("model", ["streets", "plane"])
def test_tight_seats_are_all_but_filled_and_counting_is_the_bound(model):
    plan = solve(town_of(), model=model, max_sensors_per_relay=3)
    assert_within_limits(plan)
    summary = plan.summary()
    assert summary["served"] == 120
    assert plan.placement.bound.min_relays == 40 <= summary["relays"] <= 42


def test_chosen_bases_are_as_few_as_counting_allows():
    plan = solve(town_of(bases=()), choose_bases=True, relay_cost=1, base_cost=20, max_nodes_per_base=40)
    assert_within_limits(plan)
    assert (plan.summary()["served"], len(plan.bases)) == (120, 4)
    assert plan.summary()["min_total_cost"] > 80


def making_room(listener):
    """A plan with too few seats, and the same after two sweeps that make room."""
    limits = {"max_sensors_per_relay": 3, "max_nodes_per_base": 40}
    brief = brief_of(Settings(**RANGES, **limits, choose_bases=True, base_cost=4, effort="quick"))
    run = RunSlice.begin(Listener(), brief.effort)
    chooser = chooser_for(prepare(town_of(bases=()), brief, run), run)
    fitting = Fitting.of(chooser.task, chooser.everyone())
    start = fitting.judge(chooser.first)
    return start, fitting.improve(start, start.plan, 2, replace(run, listener=listener))


def test_making_room_ends_within_a_sweep_once_the_run_is_over():
    class StopsAsASweepBegins(Listener):
        stopped = False

        def report(self, progress, fraction=None):
            self.stopped = True

    start, stopped = making_room(StopsAsASweepBegins())
    np.testing.assert_array_equal(stopped.plan.xy, start.plan.xy)
    _, finished = making_room(Listener())
    assert stopped.served.sum() == start.served.sum() < finished.served.sum()


def test_making_room_gives_one_plan_wherever_its_stints_end(monkeypatch):
    _, in_long_stints = making_room(Listener())
    monkeypatch.setattr(threads, "_WORK_PER_STINT", 10_000)
    _, in_short_stints = making_room(Listener())
    np.testing.assert_array_equal(in_short_stints.plan.xy, in_long_stints.plan.xy)


def test_a_full_base_says_how_many_more_are_needed():
    plan = solve(town_of(), max_nodes_per_base=55)
    assert_within_limits(plan)
    left_out = plan.sensors[plan.sensors.status != "served"]
    assert set(left_out.status) == {"over_capacity"}
    assert "at the limit of 55 nodes" in left_out.reason.iloc[0]
    assert len(plan.relays) + 120 - len(left_out) == 55
    assert len(plan.relays) <= 10
    assert f"2 more bases would make room for the {len(left_out)} sensors left out" in str(plan)


def test_a_share_that_there_is_no_room_for_is_refused():
    with pytest.raises(NoPlanError, match="less than --serve asks for"):
        solve(town_of(), max_nodes_per_base=55, serve="80%")


def test_the_smallest_range_is_that_to_a_seat_and_not_to_the_nearest_relay():
    town = problem([[(0, 0), (200, 0)]], [(50, 0), (52, 0), (54, 0)], sites=[(50, 0), (80, 0)])
    plan = solve(town, sensor_range=None, max_relays=2, max_sensors_per_relay=2)
    assert plan.summary()["sensor_range_m"] == pytest.approx(26, abs=0.01)


def test_a_plan_that_survives_a_failure_keeps_the_limits():
    limits = {"max_sensors_per_relay": 4, "max_nodes_per_base": 60}
    plan = solve(town_of(bases=()), choose_bases=True, base_cost=5, survive_failure=True, **limits)
    assert_within_limits(plan)
    assert (plan.summary()["served"], plan.summary()["exposed"]) == (120, 0)


def test_an_edit_that_overloads_a_relay_is_named_and_mended(tmp_path):
    path = tmp_path / "plan.gpkg"
    plan = solve(problem([[(0, 0), (200, 0)]], [(x, 0) for x in range(50, 57)]), max_sensors_per_relay=3)
    plan.write(path)
    assert relaygis.read_plan(path).sensors.relay_id.equals(plan.sensors.relay_id)
    assert len(plan.relays) == 3

    plan.relays.sort_values("hops").iloc[:2].to_file(path, layer="relays")
    assert "takes 4 sensors in the best routing found" in str(relaygis.verify(path))
    revised = relaygis.revise(path, effort="quick")
    assert_within_limits(revised)
    assert (revised.summary()["served"], len(revised.relays)) == (7, 3)


def test_placed_bases_go_where_the_load_is():
    crowd = [(x, 0) for x in range(0, 300, 10)]
    town = problem([[(0, 0), (300, 0)], [(5000, 0), (5100, 0)]], [*crowd, (5000, 0)], bases=())
    plan = solve(town, place_bases=2, max_nodes_per_base=18)
    assert (plan.summary()["served"], len(plan.bases)) == (30, 2)


def test_a_full_base_serves_the_sensors_of_highest_priority():
    town = problem([[(0, 0), (300, 0)]], [(10, 0), (20, 0), (30, 0), (250, 0)])
    town = replace(town, sensors=replace(town.sensors, given_priority=np.array([1.0, 2.0, 1.0, 9.0])))
    plan = solve(town, max_nodes_per_base=4)
    assert plan.sensors.status.tolist()[3] == "served"
    assert plan.summary()["served_priority"] == 10  # two relays, and the one other sensor that they can hear


def test_both_curves_count_the_seats():
    options = {
        "streets": line_layer([[(0, 0), (200, 0)]]),
        "sensors": point_layer([(x, 0) for x in range(40, 100, 5)]),
        "base": point_layer([(0, 0)]),
        "relay_range": 100,
        "max_sensors_per_relay": 3,
        "effort": "quick",
    }
    assert relaygis.curve(**options).relays.min() == 4
    by_cost = relaygis.curve(by="cost", sensor_range=60, **options)
    assert by_cost.served.tolist() == [3, 6, 9, 12]
