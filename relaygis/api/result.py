"""Plans and curves as users hold them: with layers, words, and a way to be written."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from relaygis import model, radio, verifier
from relaygis.errors import InputError
from relaygis.model import Bound, Monitor, Status
from relaygis.monitor import PythonWarnings
from relaygis.options.presentation import Presentation
from relaygis.options.table import refuse_unknown
from relaygis.outputs import planfile
from relaygis.outputs.atomic import check_target
from relaygis.outputs.curves import write_curve
from relaygis.outputs.drawing import DRAWING_ENDINGS, draw_plan
from relaygis.outputs.exports import PLAN_ENDINGS, ending_of, export_plan
from relaygis.outputs.layers import plan_layer
from relaygis.outputs.revisions import revision_figures
from relaygis.outputs.schedule import install_schedule
from relaygis.outputs.summary import summary_lines
from relaygis.outputs.words import count, metres, rounded_up_m

OUTPUT_ENDINGS = (*PLAN_ENDINGS, *DRAWING_ENDINGS)
_ROWS_SHOWN = 16


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(model.Plan):
    """A verified plan. Its layers are GeoDataFrames in the streets' CRS; as text, it is its summary."""

    @cached_property
    def relays(self) -> gpd.GeoDataFrame:
        """A point for each relay, with its parent, hops and load."""
        return plan_layer(self, "relays")

    @cached_property
    def sensors(self) -> gpd.GeoDataFrame:
        """Every sensor, served or not, with its own fields, its relay and its range."""
        return plan_layer(self, "sensors")

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """A line from each relay to its parent, and from each served sensor to its relay."""
        return plan_layer(self, "links")

    @cached_property
    def coverage(self) -> gpd.GeoDataFrame:
        """What each relay can hear."""
        return plan_layer(self, "coverage")

    @cached_property
    def bases(self) -> gpd.GeoDataFrame:
        """The given and the placed bases."""
        return plan_layer(self, "bases")

    @cached_property
    def streets(self) -> gpd.GeoDataFrame:
        """The centerlines that were planned on."""
        return plan_layer(self, "streets")

    @cached_property
    def schedule(self) -> gpd.GeoDataFrame:
        """The relays in the order to install them."""
        return install_schedule(self)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        monitor: Monitor | None = None,
        **presentation: Any,
    ) -> list[Path]:
        """Write the plan, an export, a map or a report, by the path's ending. Return the files made.

        A map or a report takes the options of `relaygis map`, such as `title` and `paper`.
        """
        refuse_unknown(presentation, Presentation)
        warner = monitor or PythonWarnings()
        if check_output(path, overwrite=overwrite, inputs=self.problem.files) in DRAWING_ENDINGS:
            return [draw_plan(self, Presentation(**presentation), path, overwrite=overwrite, monitor=warner)]
        for name in presentation:
            warner.warn(f"The option {name} has no effect on {Path(path).name}: it is for maps and reports.")
        return export_plan(self, path, overwrite=overwrite, monitor=warner)

    def summary(self) -> dict[str, Any]:
        """The plan's figures, as `relaygis plan --json` prints them."""
        return super().summary() | revision_figures(self.revision) | {"summary": summary_lines(self)}

    def __str__(self) -> str:
        return "\n".join(summary_lines(self))

    def __repr__(self) -> str:
        served = int(self.placement.served.sum())
        return f"<Plan: {count(len(self.placement.relays), 'relay')} for {count(served, 'sensor')}>"

    def _repr_html_(self) -> str:
        from relaygis.outputs.report import notebook_html

        return notebook_html(self)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Curve(model.Curve):
    """The trade-off of relays against sensor range. As text, it is what `relaygis curve` prints."""

    _inputs: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """The columns `relays`, `sensor_range_m` and `knee`, and with a sensor radio `battery_years`."""
        years = {} if self.battery_years is None else {"battery_years": self.battery_years}
        knee = np.arange(len(self.relays)) == self.knee
        return pd.DataFrame(
            {"relays": self.relays, "sensor_range_m": self.sensor_range_m, "knee": knee, **years}
        )

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write a table (.csv) or a plot (.png, .pdf, .svg). Return the files made."""
        return [write_curve(self, path, overwrite=overwrite, inputs=self._inputs)]

    def summary(self) -> dict[str, Any]:
        """The curve, as `relaygis curve --json` prints it."""
        years = [None] * len(self.relays) if self.battery_years is None else self.battery_years.tolist()
        points = [
            {"relays": relays, "sensor_range_m": range_m, "battery_years": life}
            for relays, range_m, life in zip(
                self.relays.tolist(), self.sensor_range_m.tolist(), years, strict=True
            )
        ]
        return {
            "points": points,
            "knee": points[self.knee],
            "exact": self.exact,
            "served": self.served,
            "unserved": self.unserved,
            "notes": list(self.notes),
            "summary": self._lines(),
        }

    def _lines(self) -> list[str]:
        whom = f"{self.served:,} of {count(self.served + self.unserved, 'sensor')}"
        trust = (
            "Each range is the smallest on this comb."
            if self.exact
            else "Each point is a plan that the search found."
        )
        knee = f"{count(int(self.relays[self.knee]), 'relay')} and {metres(self.sensor_range_m[self.knee])}"
        return [
            f"The curve serves {whom}. {trust}",
            *[f"Its knee is at {knee}."] * (len(self.relays) > 2),
            *self.notes,
        ]

    def __str__(self) -> str:
        shown = np.union1d(np.linspace(0, len(self.relays) - 1, _ROWS_SHOWN).astype(int), [self.knee])
        rows = self.table.iloc[shown].drop(columns="knee")
        rows["sensor_range_m"] = rows["sensor_range_m"].map(rounded_up_m)
        return "\n".join([rows.to_string(index=False, float_format="{:.1f}".format), *self._lines()])

    def __repr__(self) -> str:
        return f"<Curve: {self.relays[0]:,} to {count(int(self.relays[-1]), 'relay')}>"


def check_output(path: str | os.PathLike[str], *, overwrite: bool, inputs: Iterable[str] = ()) -> str:
    """Refuse a path that a plan cannot be written to, or else return its ending."""
    ending = ending_of(Path(path), OUTPUT_ENDINGS)
    check_target(path, overwrite=overwrite, inputs=tuple(inputs))
    return ending


def opened_plan(plan: Any, verb: str) -> Plan:
    """A plan that is given as itself or by its path. `verb` says what is to be done with it."""
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan)
    if not isinstance(plan, Plan):
        raise InputError(f"A {type(plan).__name__} cannot be {verb}.", "Give a Plan, or a plan file's path.")
    return plan


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Open a plan file. If its relays were edited in a GIS, the network is worked out as it now stands."""
    saved = planfile.read_plan(path)
    problem, settings, placement = saved.problem, saved.settings, saved.placement
    unproven = replace(placement, bound=Bound(scope=placement.bound.scope))
    verdict = verifier.check(problem, settings, unproven)
    topology = verdict.topology
    if not verdict.ok:  # beside a plan that does not work, a bound would read as praise
        placement = unproven
    if (lost := placement.served & ~topology.heard).any():
        placement = replace(
            placement,
            status=np.where(lost, str(Status.CUT_OFF), placement.status),
            reason=np.where(
                lost, "Since the plan was edited, no connected relay hears it.", placement.reason
            ),
        )
    return Plan(
        problem=problem,
        settings=settings,
        placement=placement,
        topology=topology,
        seconds=saved.seconds,
        power=radio.power(problem, settings, placement, topology),
        day_one=radio.day_one(problem, settings, placement),
        simulation=saved.simulation,
        faults=tuple(map(str, verdict.faults)),
        issue=saved.issue,
        ticked=saved.ticked,
        revision=saved.revision,
    )


def opened_as_input(given: Any, verb: str) -> Plan:
    """The same as `opened_plan`, but a plan's file then counts among its inputs, which no output replaces."""
    plan = opened_plan(given, verb)
    if plan is given:
        return plan
    return replace(plan, problem=replace(plan.problem, files=(*plan.problem.files, os.fspath(given))))
