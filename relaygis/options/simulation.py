"""The options of a packet simulation."""

from dataclasses import dataclass

from relaygis.errors import InputError
from relaygis.options.table import OptionGroup, option

_WEEK_S = 7 * 86_400


@dataclass(frozen=True, kw_only=True)
class Trial(OptionGroup):
    """What to simulate. Times are simulated seconds.

    >>> Trial(fail=["R3", "R7"]).fail
    'R3,R7'
    """

    interval: float = option(
        "number",
        "Packet interval",
        "The time between two packets from one sensor.",
        default=10.0,
        unit="s",
        minimum=0.01,
        maximum=_WEEK_S,
    )
    duration: float = option(
        "number",
        "Duration",
        "The simulated time in which packets are counted.",
        default=60.0,
        unit="s",
        minimum=0.01,
        maximum=_WEEK_S,
    )
    warm_up: float = option(
        "number",
        "Warm-up",
        "The simulated time before that, in which sensors already send and relays find their routes.",
        default=20.0,
        unit="s",
        minimum=0,
        maximum=_WEEK_S,
        advanced=True,
    )
    repeats: int = option(
        "integer",
        "Repeats",
        "Independent runs. Two or more give confidence intervals.",
        default=3,
        minimum=1,
        maximum=1000,
    )
    fail: str | None = option(
        "text", "Relays to fail", "The ids of relays that fail halfway through, with commas between them."
    )
    seed: int = option(
        "integer",
        "Seed",
        "The same seed gives the same packets, on any number of cores.",
        default=0,
        minimum=0,
        maximum=2**31 - 1,
        advanced=True,
    )
    jobs: int | None = option(
        "integer",
        "Parallel runs",
        "How many repeats run at once. By default, one for each core.",
        minimum=1,
        maximum=1000,
        advanced=True,
    )

    def __post_init__(self) -> None:
        if isinstance(self.fail, list | tuple | set | frozenset):
            object.__setattr__(self, "fail", ",".join(sorted(map(str, self.fail))))
        super().__post_init__()
        object.__setattr__(self, "fail", (self.fail or "").strip() or None)
        least, when = (2 * self.interval, " after the failure") if self.fail else (self.interval, "")
        if self.duration < least:
            raise InputError(
                f"--duration ({self.duration:g} s) is too short for every sensor to send a packet{when}.",
                f"Give --duration {least:g} or more, or a shorter --interval.",
            )
