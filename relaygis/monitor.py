"""How long work reports its progress, and learns that it should stop."""

import threading
import warnings


class Monitor:
    """A silent monitor. Override `report` to show progress; call `stop`, from any thread, to end early."""

    def __init__(self) -> None:
        self._stop = threading.Event()

    def report(self, text: str, fraction: float | None = None) -> None:
        """Hear what is being done, and how much of it is done (0 to 1) where that is known."""

    def warn(self, text: str) -> None:
        """Hear a warning, as a whole sentence."""

    def stop(self) -> None:
        """Ask the work to finish with the best that it has."""
        self._stop.set()

    @property
    def stopped(self) -> bool:
        """Whether `stop` was called."""
        return self._stop.is_set()


class PythonWarnings(Monitor):
    """What the library uses when it is given no monitor: no progress, and warnings as Python's own."""

    def warn(self, text: str) -> None:
        """Issue a `UserWarning`."""
        warnings.warn(text, stacklevel=2)
