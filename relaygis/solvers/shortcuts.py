"""Quick methods that hold only for some problems. Each lists what it supports, and refuses all else."""

from collections.abc import Sized
from dataclasses import dataclass, fields

from relaygis.model import Brief, Goal, Heights, MostServed, Points, Prices, Problem, ServedByCost
from relaygis.model.brief import LeastChange

_IN_EVERY_PROBLEM = {"crs", "output_crs", "sensors", "bases", "streets", "files", "notes", "layer_names"}
_HISTORY = {"phases", "retired_ids"}
_ONLY_SET_RANGES = {"protocol", "sensor_radio", "relay_radio"}


def features_of(problem: Problem, brief: Brief) -> frozenset[str]:
    """The names of the optional layers and settings in use.

    They are read off the types, so a field that is added to one is a feature that no shortcut supports yet.
    """
    optional = {field.name for field in fields(problem)} - _IN_EVERY_PROBLEM - _HISTORY - _ONLY_SET_RANGES
    found = {name for name in optional if _is_given(getattr(problem, name))}
    for part in (brief.limits, brief.bases, brief.margins):
        found |= {field.name for field in fields(part) if getattr(part, field.name) != field.default}
    # Prices are no feature, since a shortcut's plan is judged by what it costs. Leave to set up poles is.
    if problem.sites is not None and Prices.of(problem, brief.costs, brief.bases).allows_free_relays:
        found.add("new_site_cost")
    found |= _of_goal(brief.goal)
    if len(problem.bases) > 1:
        found.add("several_bases")
    return frozenset(found)


def _of_goal(goal: Goal) -> set[str]:
    if isinstance(goal, MostServed):
        return {"most_served"}
    if isinstance(goal, LeastChange):
        return {"planned"}
    if isinstance(goal, ServedByCost):
        return {"served_by_cost"}
    return {name for name in ("serve", "budget") if getattr(goal, name, None) is not None}


def _is_given(layer: Sized | Heights | None) -> bool:
    if isinstance(layer, Heights):
        return not layer.are_level
    return len(layer) > 0 if type(layer) is Points else layer is not None


@dataclass(frozen=True)
class Shortcut:
    """The features that a method copes with."""

    supported: frozenset[str]

    def supports(self, features: frozenset[str]) -> bool:
        """Whether the method may be used on a problem with these features."""
        return features <= self.supported


def supporting(*features: str) -> Shortcut:
    """Declare a shortcut."""
    return Shortcut(frozenset(features))
