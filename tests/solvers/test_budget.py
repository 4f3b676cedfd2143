import numpy as np
import pytest

import relaygis
from relaygis.api.solving import trace_curve
from relaygis.model import Monitor
from relaygis.options import Settings
from tests.layouts import problem
from tests.towns import grid_town, solve

STREET = [[(-100, 0), (300, 0)], [(-100, 0), (-100, 50), (-140, 50)]]


@pytest.mark.parametrize(("sensors", "best_m"), [([(10, 0), (150, 0)], 70), ([(-30, 0), (50, 0)], 40)])
def test_one_relay_finds_the_smallest_range(sensors, best_m):
    summary = solve(problem(STREET, sensors), max_relays=1).summary()
    assert summary["relays"] == 1
    assert best_m - 1e-6 <= summary["sensor_range_m"] <= best_m * 1.001
    assert summary["min_range_m"] <= best_m + 1e-6


def test_the_budget_of_a_plan_gives_back_about_its_range():
    town = grid_town()
    budget = len(solve(town, sensor_range=30).relays)
    summary = solve(town, max_relays=budget, effort="normal").summary()
    assert summary["relays"] <= budget
    assert summary["sensor_range_m"] <= 30 * 1.05


def test_a_light_try_that_only_just_fails_does_not_end_the_way_down():
    town = grid_town(blocks=9, sensors=250, seed=1)  # light tries alone stop at 26 m here
    limit = len(solve(town, sensor_range=25).relays)
    assert solve(town, max_relays=limit, effort="normal").summary()["sensor_range_m"] <= 25


def test_a_sensor_far_from_the_street_pins_the_range():
    plan = solve(problem(STREET, [(10, 0), (150, 12), (200, 31)]), max_relays=20)
    summary = plan.summary()
    assert summary["sensor_range_m"] == pytest.approx(12)
    assert (summary["served"], summary["pinned_by"], summary["optimal"]) == (2, ["S2"], True)
    assert "decides the range" in str(plan)
    assert summary["relays"] == 3


def test_too_small_a_budget_says_what_is_needed_and_whether_that_is_proven():
    with pytest.raises(relaygis.BudgetError, match="lowest limit that worked is 3") as raised:
        solve(problem(STREET, [(290, 0)]), max_relays=2, max_sensor_range=40)
    assert (raised.value.needed, raised.value.proven) == (3, True)


def test_existing_relays_are_outside_the_budget():
    summary = solve(problem(STREET, [(120, 0)], existing=[(90, 0)]), max_relays=0).summary()
    assert (summary["new_relays"], summary["sensor_range_m"]) == (0, pytest.approx(30))


@pytest.mark.parametrize("model", ["streets", "plane"])
def test_the_curve_falls_all_the_way(model):
    curve = trace_curve(
        grid_town(blocks=3, sensors=40), Settings(model=model, relay_range=100, effort="quick"), Monitor()
    )
    assert len(curve.relays) >= 6
    assert (np.diff(curve.relays) > 0).all()
    assert (np.diff(curve.sensor_range_m) < 0).all()
    assert (curve.served, curve.exact) == (40, False)


def test_the_curve_spans_the_site_when_the_relay_range_is_far_longer():
    curve = trace_curve(problem(), Settings(relay_range=20_000, effort="quick"), Monitor())
    assert curve.sensor_range_m[-1] < 10
