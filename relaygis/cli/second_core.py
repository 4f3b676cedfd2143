"""Putting a second core to work on a first run's compiling."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from relaygis.kernels import tally


class _Rehearsal(tally.CompileWatcher):
    """Starts `api.rehearsal` at the first sign of compiling. The run need not wait for it to end."""

    def __init__(self) -> None:
        self.child: subprocess.Popen[bytes] | None = None
        self._was_tried = False

    def compiling(self, ready: int, expected: int) -> None:
        from relaygis.kernels.compiling import cores  # which loads numba, as `--help` must not

        if self._was_tried or cores() == 1:
            return
        self._was_tried = True
        command = [sys.executable, "-P", "-m", "relaygis.api.rehearsal"]
        silent = subprocess.DEVNULL
        with suppress(OSError):
            self.child = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent)


@contextmanager
def compiling_on_two_cores() -> Iterator[None]:
    """If this block has to compile, have another process compile the bounds meanwhile."""
    rehearsal = _Rehearsal()
    try:
        with tally.watching(rehearsal):
            yield
    finally:
        if rehearsal.child:
            rehearsal.child.kill()
            rehearsal.child.wait()
