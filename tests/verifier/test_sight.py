"""Who links with whom, in each model."""

import pytest

from relaygis.model import NONE, CombStreets
from tests import layouts
from tests.verifier.cases import survey


def hears(sensor, relay, *, streets=layouts.F_STREETS, buildings=None, **options):
    """Whether the relay, which has a base beside it, hears the sensor."""
    problem = layouts.problem(streets, [sensor], [relay], buildings=buildings)
    if options.get("model") == "comb":
        options["claims"] = {"comb": CombStreets(problem.streets.lines, problem.streets.names)}
    topology = survey(problem, [relay], **{"sensor_range": 100, **options})
    assert topology.hops.tolist() == [1]
    return topology.relay[0] != NONE


@pytest.mark.parametrize(("x", "heard"), [(100, True), (100 + 9e-7, True), (100 + 1e-5, False)])
def test_a_tie_holds(x, heard):
    assert hears((x, 0), (0, 0)) == heard


def test_range_runs_from_where_a_sensor_stands_and_sight_from_its_foot():
    assert hears((30, -40), (0, 0), sensor_range=50)
    assert not hears((30, -40), (0, 0), sensor_range=49.9)


@pytest.mark.parametrize(("back_m", "heard"), [(15.0, True), (15.03, False)])
def test_a_link_may_graze_a_corner_but_not_cut_it(back_m, heard):
    assert hears((100, back_m), (100 - back_m, 0)) == heard


def test_wider_streets_and_the_plane_see_round_more():
    assert not hears((100, 40), (60, 0))
    assert hears((100, 40), (60, 0), street_width=41)
    assert hears((100, 40), (60, 0), model="plane")


@pytest.mark.parametrize("relay", [(40, 0), (100, 50)])
def test_a_sensor_as_near_to_two_streets_looks_from_either(relay):
    assert hears((70, 30), relay)


def test_buildings_replace_the_street_space():
    assert hears((100, 40), (60, 0), buildings=[(110, 10, 150, 50)])
    assert not hears((100, 40), (60, 0), buildings=[(70, 10, 90, 30)])
    assert not hears((100, 40), (60, 0), buildings=[(70, 10, 90, 30)], model="plane")


def test_a_link_may_run_along_a_wall():
    assert hears((90, 0), (10, 0), buildings=[(40, -0.001, 60, 20)])
    assert not hears((90, 0), (10, 0), buildings=[(40, -0.01, 60, 20)])


def test_an_indoor_sensor_looks_out_from_its_foot():
    assert hears((50, 20), (10, 0), buildings=[(20, 10, 80, 30)])
    assert not hears((50, 35), (10, 0), buildings=[(20, 10, 80, 30)])


@pytest.mark.parametrize(("relay", "heard"), [((50, -20), True), ((50, 60), False)])
def test_without_streets_an_indoor_sensor_looks_out_from_its_nearest_wall(relay, heard):
    assert hears((50, 12), relay, streets=None, buildings=[(20, 10, 80, 30)], model="plane") == heard


def test_a_shared_wall_is_no_way_out():
    terrace = [(20, 10, 50, 30), (50, 10, 80, 30)]
    assert hears((49, 15), (10, -20), streets=None, buildings=terrace, model="plane")


def test_a_node_whose_foot_is_indoors_too_sees_nothing():
    passage = layouts.problem(bases=[(60, 0)], buildings=[(50, -10, 70, 10)])
    assert survey(passage, [(60, 0)]).hops.tolist() == [NONE]


def test_a_comb_links_along_one_street_and_a_junction_is_on_both():
    assert hears((100, 5), (95, 0))
    assert not hears((100, 5), (95, 0), model="comb")
    assert hears((100, 5), (100, 0), model="comb")
    assert hears((60, 3), (100, 0), model="comb")
    assert hears((100, -4), (100, 30), model="comb")


def test_a_comb_street_that_bends_hides_its_far_end():
    assert not hears((50, 50), (0, 0), streets=[[(0, 0), (50, 0), (50, 50)]], model="comb")
