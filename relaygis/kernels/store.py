"""Keeping machine code on the disk between runs. Whatever goes wrong with that only costs a compilation."""

import uuid
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, cast

from numba import types
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache

from relaygis.kernels import tally

_LONGEST_WAIT_S = 30
"""A process that takes longer over one kernel may have been paused, so it is no longer waited for."""


class KernelStore(NullCache):
    """The compiled copies of one kernel.

    They are in the first of these that can be written: NUMBA_CACHE_DIR, the package's own `__pycache__`,
    and the user's cache folder.
    """

    def __init__(self, function: Callable[..., Any], fingerprint: str) -> None:
        # numba names the files after the function, and by itself notices only edits to that function's file.
        function.__qualname__ = f"{function.__name__}_{fingerprint}"
        try:
            self._files = _Files(function)
        except RuntimeError:  # no folder can be written
            self._files = None  # type: ignore[assignment]
        self._name = function.__qualname__
        self._turn = ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The copy for this signature. With None, it is the caller's turn to compile, until `end_turn`."""
        if self._files is None:
            return None
        copy = self._saved_copy(sig, target_context)
        if copy is not None:
            return copy
        self._await_turn()
        return self._saved_copy(sig, target_context)

    def _await_turn(self) -> None:
        """If another process is compiling this kernel, its copy will be ready sooner than one begun now."""
        from filelock import FileLock  # which only a run that compiles has to load

        lock = FileLock(Path(self._files.cache_path, f"{self._name}.lock"), timeout=_LONGEST_WAIT_S)
        with suppress(OSError, NotImplementedError):  # not every file system has locks
            self._turn.enter_context(lock)

    def end_turn(self) -> None:
        """Let any other process that waits for this kernel go on."""
        with suppress(OSError):
            self._turn.close()

    def _saved_copy(self, sig: Any, target_context: Any) -> Any:
        try:
            copy = self._files.load_overload(sig, target_context)
        except Exception:  # a file cut short, or one that names a class which is gone, can raise anything
            with suppress(OSError):
                self._files.flush()
            return None
        # Two processes that save different signatures at one moment can pick the same file for them.
        return copy if copy is not None and copy.signature.args == tuple(sig) else None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a copy, if there is a place for it."""
        if self._files is not None:
            with suppress(OSError):
                self._files.save_overload(sig, cres)
                return
        tally.note_unsaved()


class _TriedOnce:
    """numba tries a folder with `tempfile`, which on Windows answers a refusal by trying again, for days."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        trial = folder / uuid.uuid4().hex
        trial.touch()
        trial.unlink()


class _Undated:
    """A copy's name says what it was built from, so installing the same source again need not outdate it."""

    def get_source_stamp(self) -> tuple[int, int]:
        return 0, 0


def _amended(locator: type) -> Any:
    return type(locator.__name__, (_TriedOnce, _Undated, locator), {})


class _Places(CompileResultCacheImpl):
    _locator_classes = list(map(_amended, CompileResultCacheImpl._locator_classes))  # noqa: RUF012


class _Files(FunctionCache):
    _impl_class = _Places

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), tuple(_field_names(kind) for kind in sig)


def _field_names(kind: Any) -> Any:
    """The names in a named tuple, at every depth. To numba, it is the same type when two change places."""
    if not isinstance(kind, types.BaseTuple):
        return ()
    return getattr(kind, "fields", ()), tuple(_field_names(member) for member in cast(Iterable[Any], kind))
