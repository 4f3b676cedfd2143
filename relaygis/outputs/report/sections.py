"""The report's figures, tables and charts, as text that the template only has to lay out."""

import math
import re
from dataclasses import replace

import numpy as np

from relaygis.model import CostCurve, Curve, Floats, Ints
from relaygis.outputs import colours, spending
from relaygis.outputs.mapdata import MapData
from relaygis.outputs.maps import charts as plots
from relaygis.outputs.maps import cost_charts, style
from relaygis.outputs.naming import street_names
from relaygis.outputs.odds import least_likely
from relaygis.outputs.report.parts import Chart, Row, Section, Table
from relaygis.outputs.summary import summary_lines, why_unserved
from relaygis.outputs.words import amount, count, metres, money, percent, some

_MOST_ROWS = 2000
_TOP = 10


def summary(map_data: MapData) -> Section:
    """The numbers at the top, and the plan in words."""
    plan = map_data.plan
    figures = plan.summary()
    noun, to_buy = ("base", figures["new_bases"]) if plan.is_star else ("relay", figures["new_relays"])
    shown = [
        (f"{to_buy:,}", f"{noun} to buy" if to_buy == 1 else f"{noun}s to buy"),
        (f"{int(map_data.heard.sum()):,}", f"of {count(len(map_data.heard), 'sensor')} served"),
        (metres(figures["sensor_range_m"]), "longest sensor link"),
    ]
    if plan.total_cost is not None and spending.is_money(plan):
        shown.insert(0, (money(plan.total_cost, plan.settings.currency), "total cost"))
    elif not plan.is_star:
        shown.append((count(figures["max_hops"], "hop"), "longest chain to a base"))
    return Section("summary", figures=shown, bullets=summary_lines(plan))


def ranges_and_hops(map_data: MapData) -> Section | None:
    """How far sensors send, and how deep relays lie."""
    if not map_data.heard.any():
        return None
    range_m = map_data.plan.topology.range_m[map_data.heard]
    hops = map_data.plan.topology.hops[map_data.connected]
    hearer = (
        "base" if map_data.plan.is_star else "relay or base" if map_data.plan.settings.bases_hear else "relay"
    )
    ranges = _histogram(
        "Sensor ranges",
        f"Half of the sensors are within {metres(float(np.median(range_m)))} of their {hearer}.",
        range_m,
        (f"Distance to the {hearer} (m)", "Sensors"),
        limit=map_data.plan.placement.sensor_range_m,
    )
    if not len(hops):
        return Section("charts", "Ranges", charts=[ranges])
    depths = _histogram(
        "Hops",
        f"Half of the relays are within {count(math.ceil(np.median(hops)), 'hop')} of a base.",
        hops,
        ("Hops to a base", "Relays"),
    )
    return Section("charts", "Ranges and hops", charts=[ranges, depths])


def trade_off(map_data: MapData, curve: Curve | CostCurve | None) -> Section | None:
    """The curve, with the plan's own place beside it."""
    if curve is None:
        return None
    if isinstance(curve, CostCurve):
        with style.house_style():
            figure = cost_charts.cost_figure(curve, map_data.plan)
            chart = Chart.of(
                cost_charts.TITLE, "Where the line flattens, each further sensor costs more.", figure
            )
        return Section("curve", "The trade-off", charts=[chart])
    figures = map_data.plan.summary()
    knee = f"{count(int(curve.relays[curve.knee]), 'relay')} and {metres(curve.sensor_range_m[curve.knee])}"
    caption = f"With more relays, sensors need less range. Past the knee, at {knee}, each one gains little."
    with style.house_style():
        figure = plots.curve_figure(curve, (figures["new_relays"], figures["sensor_range_m"]))
        chart = Chart.of("Relays against sensor range", caption, figure)
    return Section("curve", "The trade-off", charts=[chart])


def unserved(map_data: MapData) -> Section | None:
    """The sensors that are left out, with their reasons."""
    sensors, plan = np.flatnonzero(~map_data.heard), map_data.plan
    if not len(sensors):
        return None
    codes, kind, counts = np.unique(
        plan.placement.status[sensors].astype(str), return_inverse=True, return_counts=True
    )
    # The rarest kinds come first, so that a long list of one kind does not push them off the table.
    listed = sensors[np.lexsort((kind, counts[kind]))]
    listed = listed[~map_data.not_chosen[listed]][
        :_MOST_ROWS
    ]  # those all have one reason, and need no remedy
    rows = [
        Row("sensors", sensor, (plan.problem.sensors.ids[sensor], map_data.reason(sensor), *place))
        for sensor, place in zip(
            listed.tolist(), _places(map_data, plan.problem.sensors.xy[listed]), strict=True
        )
    ]
    return Section(
        "unserved",
        "Unserved sensors",
        figures=[
            (f"{n:,}", why_unserved(plan, code)) for n, code in sorted(zip(counts, codes, strict=True))[::-1]
        ],
        table=Table(("Sensor", "Reason", "Latitude", "Longitude"), rows, 2, len(sensors) - len(rows))
        if rows
        else None,
    )


def exposed(map_data: MapData) -> Section | None:
    """In a plan that should survive a failure, the sensors that would not."""
    sensors, plan = np.flatnonzero(map_data.exposed), map_data.plan
    if not len(sensors):
        return None
    lifelines = plan.placement.relays.ids[plan.topology.sensor_lifeline[sensors]]
    rows = [
        Row("sensors", sensor, (plan.problem.sensors.ids[sensor], relay))
        for sensor, relay in zip(sensors[:_MOST_ROWS].tolist(), lifelines, strict=False)
    ]
    return Section(
        "exposed",
        "Sensors exposed to a failure",
        sentences=[f"One relay's failure can still cut off {count(len(sensors), 'sensor')}."],
        table=Table(("Sensor", "Nearest relay that it cannot do without"), rows, 2, len(sensors) - len(rows)),
    )


def critical_relays(map_data: MapData) -> Section | None:
    """The relays whose failure would do most harm, and then the busiest."""
    plan, topology = map_data.plan, map_data.plan.topology
    if not map_data.heard.any() or plan.is_star:
        return None
    worst = np.lexsort((-topology.load, -topology.cuts_off))[:_TOP]
    streets = street_names(plan.problem.streets, plan.placement.relays.xy[worst])
    figures = np.column_stack([topology.hops, topology.load, topology.cuts_off])
    rows = [
        Row("relays", relay, (plan.placement.relays.ids[relay], street or "", *_counts(figures[relay])))
        for relay, street in zip(worst.tolist(), streets, strict=True)
        if map_data.connected[relay]
    ]
    single = int((topology.cuts_off > 0).sum())
    return Section(
        "failures",
        "Load and failures",
        sentences=[
            f"Single points of failure: {single:,} of {count(len(topology.load), 'relay')}. A relay's load "
            "is the number of sensors whose data passes through it. Its failure cuts off those that have "
            "no other path to a base."
        ],
        table=Table(("Relay", "Street", "Hops", "Load", "Failure cuts off"), rows, 2),
    )


def bases(map_data: MapData) -> Section:
    """What hangs from each base."""
    plan, topology = map_data.plan, map_data.plan.topology
    points, placed = plan.problem.bases, len(plan.placement.new_bases)
    base_load = topology.base_load
    base, rows = topology.base[map_data.connected], []
    for index, place in enumerate(_places(map_data, points.xy)):
        mine = base == index
        sensors = base_load[index]
        figures = _counts(
            np.array([mine.sum(), sensors, topology.hops[map_data.connected][mine].max(initial=0)])
        )
        rows.append(Row("bases", index, (points.ids[index], *figures, *place)))
    table = Table(("Base", "Relays", "Sensors", "Most hops", "Latitude", "Longitude"), rows, 1)
    if plan.is_star:
        rows = [replace(row, cells=(row.cells[0], row.cells[2], *row.cells[4:])) for row in rows]
        table = Table(("Base", "Sensors", "Latitude", "Longitude"), rows, 1)
    return Section(
        "bases",
        "Bases",
        sentences=[f"The plan chose where to put {count(placed, 'base')}."] if placed else [],
        table=table,
    )


def day_one(map_data: MapData) -> Section | None:
    """How much is expected to work when the network is switched on, and which sensors are in most doubt."""
    plan = map_data.plan
    if (odds := plan.day_one) is None:
        return None
    ids = plan.problem.sensors.ids
    rows = [
        Row("sensors", sensor, (ids[sensor], percent(odds.chance[sensor])))
        for sensor in least_likely(plan, _TOP).tolist()
    ]
    return Section(
        "day-one",
        "Day one",
        figures=[
            (percent(odds.share), "of the served sensors are expected to reach a base"),
            (percent(odds.worst_tenth), "is the least that do, nine times in ten"),
        ],
        table=Table(("Sensors in most doubt", "Chance"), rows, 1) if rows else None,
        small_print=[
            f"The figures come from {odds.draws:,} draws of every link's shadowing, by the radios' spread.",
            "A link works if what arrives at full power is above the sensitivity, and any path will do.",
            "Links are drawn apart from each other, though one obstacle may really spoil several.",
        ],
    )


def power(map_data: MapData) -> Section | None:
    """Link budgets and battery life, with what they assume."""
    if (budget := map_data.plan.power) is None:
        return None
    section = Section("power", "Radios and batteries", small_print=list(budget.assumptions))
    for values, extreme, unit, label in (
        (budget.battery_years, np.min, "years", "shortest battery life, shelf life aside"),
        (budget.sensor_power_dbm, np.max, "dBm", "highest sensor power"),
        (budget.sensor_margin_db, np.min, "dB", "least margin of a sensor link"),
        (budget.uplink_margin_db, np.min, "dB", "least margin of a relay link"),
    ):
        if len(known := values[np.isfinite(values)]):
            section.figures.append((f"{amount(extreme(known), 1)} {unit}", label))
    for values, title, caption, axis in (
        (
            budget.sensor_power_dbm,
            "Transmit power",
            "The least that reaches each sensor's relay.",
            "Power (dBm)",
        ),
        (budget.battery_years, "Battery life", "An estimate, from the assumptions below.", "Years"),
    ):
        if len(np.unique(known := values[np.isfinite(values)])) > 1:
            section.charts.append(_histogram(title, caption, known, (axis, "Sensors")))
    return section


def simulation(map_data: MapData) -> Section | None:
    """What arrived in the packet simulation, and how soon."""
    if (run := map_data.plan.simulation) is None:
        return None
    figures = [_reception("of packets arrived", run.reception_rate, run.reception_rate_ci)]
    if run.reception_before is not None and run.reception_after is not None:
        figures += [
            _reception("before the failure", run.reception_before, run.reception_before_ci),
            _reception(
                f"after the failure of {run.settings['fail']}", run.reception_after, run.reception_after_ci
            ),
        ]
    if run.mean_delay_s is not None:
        delay = "mean delay"
        if run.mean_delay_s_ci is not None:
            delay += f" (95% interval: {' to '.join(map(_milliseconds, run.mean_delay_s_ci))} ms)"
        figures.append((f"{_milliseconds(run.mean_delay_s)} ms", delay))
    figures.append((f"{int(run.sent.sum()):,}", "packets sent"))
    trial = ", ".join(
        f"{name.replace('_', '-')} {amount(value, 3) if isinstance(value, float) else value}"
        for name, value in run.settings.items()
        if value not in (None, "")
    )
    return Section(
        "simulation",
        "Packet simulation",
        sentences=[f"Lost for good: {count(len(run.lost), 'sensor')} ({some(run.lost)})."]
        if run.lost
        else [],
        figures=figures,
        table=_worst_heard(map_data, run.sent, run.received, run.delay_s),
        small_print=[*run.notes, f"Trial (times in seconds): {trial}."],
    )


def settings(map_data: MapData) -> Section:
    """How the plan was made."""
    chosen = map_data.plan.settings
    return Section(
        "settings",
        "Settings",
        facts=[
            *map_data.settings,
            ("Effort", chosen.effort),
            ("Seed", str(chosen.seed)),
            ("Measured in", map_data.crs_name),
        ],
        small_print_heading="Notes on the input",
        small_print=_input_notes(map_data),
    )


def _reception(label: str, rate: float, interval: tuple[float, float] | None) -> tuple[str, str]:
    if interval is not None:
        low, high = interval
        label += f" (95% interval: {percent(low)} to {percent(high, math.ceil)})"
    return percent(rate), label


def _input_notes(map_data: MapData) -> list[str]:
    """What was noticed in reading the files. A report is passed around, so it names no folder."""
    notes = list(map_data.plan.problem.notes)
    for name in map_data.file_names:
        folder = re.compile(rf"(?:^[^:]*(?::[\\/][^:]*)?|\S*)[\\/](?={re.escape(name)})")
        notes = [folder.sub("", note) for note in notes]
    return [_with_layer_names(note, map_data.plan.problem.layer_names) for note in notes]


def _with_layer_names(note: str, layer_names: dict[str, str]) -> str:
    """The note with each temporary file called by the layer that it was a copy of."""
    if not layer_names:
        return note
    # In one pass, since one name may end in another, and a layer may be named like a file.
    any_file = "|".join(map(re.escape, layer_names))
    return re.sub(rf"(?<!\w)(?:{any_file})", lambda file: f"“{layer_names[file[0]]}”", note)


def _worst_heard(map_data: MapData, sent: Ints, received: Ints, delay_s: Floats) -> Table | None:
    lossy = np.flatnonzero(received < sent)
    worst = lossy[np.argsort(received[lossy] / sent[lossy], kind="stable")][:_TOP]
    ids, rows = map_data.plan.problem.sensors.ids, []
    for sensor in worst.tolist():
        packets = f"{received[sensor]:,} of {sent[sensor]:,}"
        share, delay = percent(received[sensor] / sent[sensor]), _milliseconds(delay_s[sensor])
        rows.append(Row("sensors", sensor, (ids[sensor], packets, share, delay)))
    return Table(("Sensors heard least", "Packets", "Arrived", "Delay (ms)"), rows, 1) if rows else None


def _milliseconds(seconds: float) -> str:
    return "" if math.isnan(seconds) else f"{seconds * 1000:,.1f}"


def _counts(numbers: Ints) -> list[str]:
    return [f"{number:,}" for number in numbers]


def _places(map_data: MapData, xy: Floats) -> list[tuple[str, str]]:
    return [
        (f"{lat:.6f}", f"{lon:.6f}") if math.isfinite(lat) else ("", "") for lon, lat in map_data.lonlat(xy)
    ]


def _histogram(
    title: str, caption: str, values: Floats | Ints, labels: tuple[str, str], limit: float = math.inf
) -> Chart:
    colour = colours.SENSOR if labels[1] == "Sensors" else colours.BACKBONE
    with style.house_style():
        return Chart.of(title, caption, plots.histogram(values, *labels, colour, limit))
