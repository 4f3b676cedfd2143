"""Progress, time and randomness, shared out among the parts of a run."""

import time
from dataclasses import dataclass, replace

import numpy as np

from relaygis.model import Monitor
from relaygis.options import Settings


@dataclass(frozen=True)
class Stage:
    """A share of a run: its part of the progress bar, which is also its part of any time limit."""

    monitor: Monitor
    rng: np.random.Generator
    began: float
    time_limit: float | None = None
    first: float = 0.0
    last: float = 1.0

    @classmethod
    def begin(cls, monitor: Monitor, settings: Settings) -> "Stage":
        """A whole run, which starts now."""
        return cls(monitor, np.random.default_rng(settings.seed), time.monotonic(), settings.time_limit)

    def part(self, first: float, last: float) -> "Stage":
        """The stage between two fractions of this one."""
        return replace(self, first=self._overall(first), last=self._overall(last))

    def report(self, text: str, fraction: float = 0.0) -> None:
        """Tell the monitor how far this stage is."""
        self.monitor.report(text, self._overall(fraction))

    @property
    def deadline(self) -> float | None:
        """When this stage must end, on the clock of `time.monotonic`."""
        return None if self.time_limit is None else self.began + self.time_limit * self.last

    @property
    def over(self) -> bool:
        """Whether the user has stopped the run, or this stage's time is up."""
        return self.monitor.stopped or (self.deadline is not None and time.monotonic() >= self.deadline)

    def _overall(self, fraction: float) -> float:
        return self.first + (self.last - self.first) * fraction
