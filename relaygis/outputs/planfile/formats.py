"""Which format a plan is written in: the oldest whose readers would ignore none of its rules.

An option or a part of the problem that format 1 does not list here makes a plan format 2 as soon as it is
used. So a new rule needs no line in this module, and only what an old reader may safely ignore does.
"""

from collections.abc import Sized
from dataclasses import fields

from relaygis.model import Plan, Problem
from relaygis.options import Settings

NEWEST = 2

_SETTINGS_OF_1 = {
    *("relay_range", "sensor_range", "max_relays", "model", "handle", "street_width", "max_snap"),
    *("max_sensor_range", "effort", "time_limit", "seed", "gap", "epsilon", "overrun", "new_site_cost"),
    *("place_bases", "max_hops", "survive_failure", "strict"),
}
_SETTINGS_SAFE_TO_IGNORE = {
    *("relay_cost", "pole_cost", "base_cost", "sensor_cost", "currency", "base_subscription", "years"),
}
_PROBLEM_OF_1 = {
    *("crs", "output_crs", "sensors", "bases", "streets", "sites", "existing", "buildings", "avoid"),
    *("sensor_radio", "relay_radio", "files", "notes"),
    "protocol",  # safe to ignore: its limits are among the settings
}
_PROBLEM_SAFE_TO_IGNORE = {"phases", "retired_ids", "layer_names"}


def format_of(plan: Plan) -> int:
    """The format that this plan needs."""
    settings = plan.settings
    allows_poles = plan.problem.sites is not None and settings.pole_cost is not None
    needs_2 = (
        _uses_newer_settings(settings),
        _uses_newer_inputs(plan.problem),
        any(
            radio and radio.blocked_stretch for radio in (plan.problem.relay_radio, plan.problem.sensor_radio)
        ),
        allows_poles and settings.new_site_cost is None,
        settings.sensor_range is not None and settings.max_relays is not None,
    )
    return 2 if any(needs_2) else 1


def _uses_newer_settings(settings: Settings) -> bool:
    older = _SETTINGS_OF_1 | _SETTINGS_SAFE_TO_IGNORE
    return any(
        getattr(settings, row.name) != row.default for row in settings.table() if row.name not in older
    )


def _uses_newer_inputs(problem: Problem) -> bool:
    older = _PROBLEM_OF_1 | _PROBLEM_SAFE_TO_IGNORE
    newer = [getattr(problem, field.name) for field in fields(problem) if field.name not in older]
    return any(len(part) if isinstance(part, Sized) else part is not None for part in newer)
