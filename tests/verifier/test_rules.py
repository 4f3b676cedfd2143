"""A valid plan passes, and each way of breaking it is named."""

import math

import numpy as np
import pytest

from relaygis.model import NONE, Bound, CombStreets, Points, Scope
from tests import layouts
from tests.layouts import problem
from tests.verifier.cases import F_RELAYS, check, faults

MAIN_STREET = [[(0, 0), (400, 0)]]


def moved(relay, xy):
    return [xy if row == relay - 1 else old for row, old in enumerate(F_RELAYS)]


def test_a_valid_plan_passes():
    verdict = check()
    assert (verdict.ok, verdict.faults, verdict.warnings) == (True, (), ())


def test_a_missing_link_names_everything_behind_it():
    verdict = check(relays=moved(2, (150, 0)))
    assert not verdict
    assert [str(fault) for fault in verdict.faults] == [
        "Relay R3 has no path to a base.",
        "Relay R4 has no path to a base.",
        "Sensor S2 is heard by relay R4, which has no path to a base.",
    ]
    assert verdict.faults[2].xy == tuple(layouts.at([(100, 140)])[0])


def test_a_sensor_out_of_range():
    assert faults(relays=moved(4, (100, 119))) == {("sensor_unheard", "S2")}


def test_a_sensor_is_held_to_the_range_that_the_plan_claims():
    assert faults(claims={"sensor_range_m": 9.0}) == {("sensor_unheard", "S2")}
    assert faults(claims={"sensor_range_m": 21.0}) == {("over_range", None)}
    assert faults(max_relays=4, max_sensor_range=15) == {("over_range", None)}


def test_nodes_without_a_position():
    nowhere = (math.nan, math.nan)
    verdict = check(problem(sensors=[nowhere], avoid=[(0, 5, 9, 9)]), [nowhere])
    assert [(f.kind, f.xy) for f in verdict.faults] == [("relay_cut_off", None), ("sensor_unheard", None)]


def test_a_relay_dragged_off_the_centerline_is_one_fault_and_still_forwards():
    (fault,) = check(relays=moved(3, (102.5, 60))).faults
    assert (fault.kind, fault.id, fault.distance_m) == ("off_street", "R3", 2.5)
    assert str(fault) == "Relay R3 stands 2.5 m off the nearest centerline."
    assert not faults(relays=moved(3, (102.5, 60)), model="plane")


def test_a_relay_on_a_street_that_is_not_in_the_comb():
    town = problem([*layouts.F_STREETS, [(30, 0), (30, 50)]])
    claims = {"comb": CombStreets(town.streets.lines[:2], town.streets.names[:2])}
    assert not faults(town, model="comb", claims=claims)
    assert faults(town, [*F_RELAYS, (30, 4)], model="comb", claims=claims) == {("off_comb", "R5")}


def test_a_sensor_too_far_from_a_street():
    town = problem(sensors=[(60, 12)])
    assert not faults(town, max_snap=12)
    assert faults(town, max_snap=11) == {("too_far", "S1")}
    assert not faults(town, max_snap=11, model="plane")


def test_relays_stand_on_given_sites_wherever_those_are():
    poles = moved(3, (104, 60))
    verdict = check(problem(sites=poles[::-1], costs=[1, 2, 3, 4]), poles)
    assert verdict.ok
    assert verdict.topology.site.tolist() == [3, 2, 1, 0]
    assert verdict.topology.cost.tolist() == [4, 3, 2, 1]
    (fault,) = check(problem(sites=poles)).faults
    assert (fault.kind, str(fault)) == ("off_site", "Relay R3 stands 4 m from the nearest site, P3.")


def test_a_site_holds_one_relay():
    twice = [*F_RELAYS, F_RELAYS[0]]
    assert faults(problem(sites=F_RELAYS), twice) == {("shared_site", "R5")}
    assert not faults(problem(sites=twice), twice)


def test_of_two_sites_at_one_place_the_cheaper_is_used():
    assert check(problem(sites=[*F_RELAYS, F_RELAYS[0]], costs=[9, 1, 1, 1, 2])).topology.cost[0] == 2


def test_a_new_site_has_its_price_and_stands_on_a_centerline():
    town = problem(sites=F_RELAYS[:2])
    verdict = check(town, new_site_cost=7)
    assert verdict.ok
    assert verdict.topology.cost.tolist() == [1, 1, 7, 7]
    assert faults(town, moved(3, (104, 60)), new_site_cost=7) == {("off_street", "R3")}


@pytest.mark.parametrize(
    ("areas", "inside"),
    [
        ([(90, 50, 110, 70)], True),
        ([(100, 50, 110, 70)], False),
        ([(90, 50, 100, 70), (100, 50, 110, 70)], True),
    ],
    ids=["within", "on the edge", "on a seam"],
)
def test_no_go_areas(areas, inside):
    assert faults(problem(avoid=areas)) == ({("in_avoid", "R3")} if inside else set())


def test_an_existing_relay_is_free_and_may_stand_anywhere():
    relays = moved(3, (104, 60))
    town = problem(sites=F_RELAYS, existing=[(104, 60)], avoid=[(90, 50, 110, 70)])
    verdict = check(town, relays, max_relays=3)
    assert verdict.ok
    assert verdict.topology.existing.tolist() == [False, False, True, False]
    assert verdict.topology.cost.tolist() == [1, 1, 0, 1]


def test_an_existing_relay_must_be_kept_where_it_is():
    assert faults(problem(existing=[(100, 61)])) == {("existing_missing", "E1")}


def test_an_existing_relay_occupies_its_site():
    relays = Points(layouts.at([*F_RELAYS, (60, 0)]), np.array(["", "", "", "", "E1"], object))
    assert faults(problem(sites=F_RELAYS, existing=[(60, 0)]), relays) == {("shared_site", "#1")}


def test_an_existing_relay_out_of_reach_is_named_but_is_no_fault():
    verdict = check(problem(existing=[(900, 900)]), [*F_RELAYS, (900, 900)])
    assert verdict.ok
    assert [(warning.kind, warning.id) for warning in verdict.warnings] == [("relay_cut_off", "R5")]


def test_the_budget():
    assert not faults(max_relays=4)
    assert faults(max_relays=3) == {("over_budget", None)}
    assert not faults(max_relays=3, overrun=1.34, model="plane")
    assert faults(max_relays=3, overrun=1.33, model="plane") == {("over_budget", None)}


def test_the_hop_limit_counts_from_the_nearest_base():
    assert not faults(max_hops=3)
    assert faults(max_hops=2) == {("too_many_hops", "R4"), ("too_many_hops", "S2")}
    assert not faults(problem(bases=[(0, 0), (100, 150)]), max_hops=1)


def test_a_sensor_passes_over_an_existing_relay_beyond_the_hop_limit():
    verdict = check(problem(sensors=[(110, 0)], existing=[(111, 0)]), [(100, 0), (111, 0)], max_hops=1)
    assert verdict.ok
    assert verdict.topology.relay.tolist() == [0]
    assert [warning.kind for warning in verdict.warnings] == ["too_many_hops"]


def test_placed_bases_are_counted():
    claims = {"new_bases": layouts.points([(0, 0), (9, 0)], "B")}
    assert not faults(claims=claims, place_bases=2)
    assert faults(claims=claims, place_bases=1) == {("too_many_bases", None)}


LADDER = [(80, 0), (85, 0), (160, 0), (165, 0)]


def test_a_plan_that_survives_a_failure():
    verdict = check(problem(MAIN_STREET, [(170, 0)]), LADDER, survive_failure=True)
    assert verdict.ok
    assert verdict.topology.sensor_lifeline.tolist() == [NONE]


@pytest.mark.parametrize(("relays", "weak"), [(LADDER[1:], "R1"), (LADDER[:3], "R3")])
def test_an_exposed_sensor_must_be_admitted(relays, weak):
    town = problem(MAIN_STREET, [(170, 0)])
    for exposed in (None, np.array([False])):
        (fault,) = check(town, relays, survive_failure=True, claims={"exposed": exposed}).faults
        assert (fault.kind, str(fault)) == ("exposed", f"Sensor S1 is cut off if relay {weak} fails.")
    assert not faults(town, relays, survive_failure=True, claims={"exposed": np.array([True])})


def test_only_freely_placed_relays_must_stand_apart():
    relays, options = [(80, 0), (84, 0)], {"survive_failure": True}
    layout = MAIN_STREET, [(90, 0)]
    assert faults(problem(*layout), relays, **options) == {("crowded", "R1"), ("crowded", "R2")}
    assert faults(problem(*layout, existing=relays[:1]), relays, **options) == {("crowded", "R2")}
    assert not faults(problem(*layout, sites=relays), relays, **options)
    assert not faults(problem(*layout), relays)


@pytest.mark.parametrize(("name", "achieved"), [("min_relays", 4), ("min_cost", 4), ("min_range_m", 20)])
def test_a_bound_is_never_above_the_plan(name, achieved):
    def claims(least):
        return {"bound": Bound(scope=Scope.ANY_PLACEMENT, **{name: least})}

    assert not faults(claims=claims(achieved))
    assert faults(claims=claims(achieved + 1)) == {("false_bound", None)}


def test_a_broken_plan_does_not_refute_its_bound():
    claims = {"bound": Bound(scope=Scope.ANY_PLACEMENT, min_relays=4)}
    assert faults(relays=F_RELAYS[:3], claims=claims) == {("sensor_unheard", "S2")}
