"""Progress and warnings on standard error."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from relaygis.monitor import Monitor

_LINE_EVERY_S = 2.0


class _Shown(Monitor):
    """Progress is first given as a fraction above 0 once there is a plan that could be kept."""

    has_a_plan = False

    def report(self, text: str, fraction: float | None = None) -> None:
        self.has_a_plan |= bool(fraction)
        self.show(text, fraction)

    def show(self, text: str, fraction: float | None) -> None:
        raise NotImplementedError


class _Lines(_Shown):
    """For logs and for the QGIS plugin: `[ 42%] text`, `[    ] text` and `warning: text`."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        self._due = 0.0

    def show(self, text: str, fraction: float | None) -> None:
        if self._quiet or (fraction is not None and time.monotonic() < self._due):
            return
        self._due = 0.0 if not fraction else time.monotonic() + _LINE_EVERY_S
        print(f"[{'    ' if fraction is None else f'{fraction:4.0%}'}] {text}", file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        print(f"warning: {text}", file=sys.stderr, flush=True)


class _Bar(_Shown):
    def __init__(self, bar: Progress) -> None:
        super().__init__()
        self._bar = bar
        self._task = bar.add_task("Starting", total=1.0)

    def show(self, text: str, fraction: float | None) -> None:
        self._bar.update(self._task, description=text, completed=min(fraction or 0.0, 0.999))

    def warn(self, text: str) -> None:
        self._bar.console.print(f"warning: {text}", markup=False, highlight=False, emoji=False)


@contextmanager
def progress(*, quiet: bool = False) -> Iterator[Monitor]:
    """A monitor that draws a bar on a terminal, and prints plain lines elsewhere."""
    if quiet or not sys.stderr.isatty():
        yield _Lines(quiet)
        return
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield _Bar(bar)


@contextmanager
def ctrl_c_stops(monitor: Monitor) -> Iterator[None]:
    """Let the first Ctrl-C end a search gently. One before the search, or a second, ends the program."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        if isinstance(monitor, _Shown) and not monitor.has_a_plan:
            raise KeyboardInterrupt
        monitor.stop()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
