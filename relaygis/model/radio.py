"""Radios, and what they make of a plan."""

from dataclasses import dataclass

from relaygis.model.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Radio:
    """A radio profile. Every field is a plain JSON value, so that a plan file can hold it."""

    name: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Power:
    """Link budgets. Values are NaN for an unserved sensor, and for a tier that has no profile."""

    sensor_power_dbm: Floats
    sensor_margin_db: Floats
    battery_years: Floats
    uplink_margin_db: Floats
    assumptions: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """Packets from a simulation: overall with 95% confidence intervals, then for each sensor."""

    reception_rate: float
    reception_rate_ci: tuple[float, float] | None
    mean_delay_s: float | None
    mean_delay_s_ci: tuple[float, float] | None
    settings: dict[str, float | str | None]
    sent: Ints
    received: Ints
    delay_s: Floats
