"""Who hears whom, before ns-3 is involved."""

import numpy as np
import pytest

from relaygis.api.simulation import sight_of
from relaygis.errors import InputError
from relaygis.model import CombStreets
from relaygis.radio import hearing
from relaygis.radio.intervals import mean_interval, rate_interval
from tests import layouts
from tests.radio.plans import plan_of, ring_plan

CORNER = [[(0, 0), (100, 0)], [(50, 0), (50, 150)]]


def network(plan, failing=()):
    return hearing.network(plan, np.array(failing, int), sight_of(plan))


def margins(links):
    return {(sender, hearer): margin for sender, hearer, margin in zip(*links, strict=True)}


def corner_plan(up_m=50, buildings=None, **options):
    """Node 0 is the base, 1 the relay at the junction, 2 the relay up the side street, 3 the sensor."""
    problem = layouts.problem(CORNER, [(50, up_m + 20)], buildings=buildings)
    return plan_of(problem, [(50, 0), (50, up_m)], **{"relay_range": 100, "sensor_range": 40} | options)


def test_calibrated_radios_just_cover_their_ranges():
    radios = network(corner_plan())
    assert margins(radios.relay_links) == pytest.approx(
        dict.fromkeys([(0, 1), (1, 0), (1, 2), (2, 1)], 6.02), abs=0.01
    )
    # The sensor is heard at the sensitivity, and acknowledged at the power of 40 m. At 70 m it is too weak.
    assert margins(radios.sensor_links) == pytest.approx(
        {(3, 2): 0, (2, 3): 6.02, (1, 2): -1.94, (2, 1): -1.94, (1, 3): -4.86}, abs=0.01
    )


@pytest.mark.parametrize(
    ("options", "heard"),
    [
        ({}, False),
        ({"model": "plane"}, True),
        ({"buildings": [(60, 10, 90, 40)]}, True),
        ({"buildings": [(10, 10, 40, 40)]}, False),
        ({"up_m": 5}, True),
        ({"up_m": 5, "model": "comb", "comb": CombStreets(layouts.lines(CORNER), np.array(["", ""]))}, False),
    ],
)
def test_round_a_corner_follows_the_sight_model(options, heard):
    assert ((2, 0) in margins(network(corner_plan(**options)).relay_links)) == heard


def test_profiles_give_the_plans_margins_less_the_fade_margin():
    plan = corner_plan(sensor_radio="sub-ghz", relay_radio="sub-ghz")
    radios = network(plan)
    assert margins(radios.relay_links)[2, 1] == pytest.approx(plan.power.uplink_margin_db[1] - 20)
    assert margins(radios.sensor_links)[3, 2] == pytest.approx(plan.power.sensor_margin_db[0] - 20, abs=1e-4)


def test_a_sensor_moves_and_raises_its_power():
    radios = network(ring_plan(), [7])
    moved = np.flatnonzero(radios.next_relay != radios.relay)
    assert moved.tolist() == [5]
    assert radios.next_relay[5] == 2
    assert radios.boost_db[5] == pytest.approx(20 * np.log10(60 / 40))


@pytest.mark.parametrize("bases", [[(0, 0)], [(0, 0), (500, 3)]])
def test_every_failure_strands_as_many_as_the_analysis_says(bases):
    plan = ring_plan(bases)
    stranded = [network(plan, [relay]).pathless.sum() for relay in range(len(plan.placement.relays))]
    assert stranded == plan.topology.cuts_off.tolist()


def test_too_many_pairs_are_refused():
    problem = layouts.problem(None, np.random.default_rng(0).uniform(0, 10, (4500, 2)))
    with pytest.raises(InputError, match="within earshot"):
        network(plan_of(problem, [(5, 5)], model="plane", relay_range=100, sensor_range=50))


def test_intervals():
    assert mean_interval(np.array([9.0, 10, 11])) == pytest.approx(
        (10 - 4.3027 / 3**0.5, 10 + 4.3027 / 3**0.5), 1e-4
    )
    assert mean_interval(np.array([1.0])) is None
    fifty = np.array([50.0, 50])
    assert rate_interval(fifty, fifty) == pytest.approx((0.025 ** (1 / 100), 1))
    assert rate_interval(0 * fifty, fifty) == pytest.approx((0, 1 - 0.025 ** (1 / 100)))
    assert rate_interval(np.array([50.0, 10]), fifty) == (0, 1)
