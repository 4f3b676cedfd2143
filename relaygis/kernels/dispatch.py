"""Kernels that compile in about half the time that `numba.njit` takes.

numba optimises every function and turns it into machine code, and then does both again inside each of its
callers, up the whole chain of calls. Here a kernel has two forms. Python calls its `KernelEntry`, and other
kernels call its `Part`, which is only translated. So each chain is optimised once, as a whole, at its entry.

This module and `store` build on classes that numba does not promise to keep. That is why pyproject.toml
gives numba an upper version.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from relaygis.kernels import tally
from relaygis.kernels.fingerprints import Ingredients
from relaygis.kernels.store import KernelStore

_WRAPPER_PREFIX = "_ZN7cpython"
"""How numba's name for the wrapper of a function begins."""


class KernelEntry(CPUDispatcher):
    """A kernel as Python calls it. Its machine code is kept on the disk."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        own = {"nogil": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions={**options, **own}, pipeline_class=_EntryCompiler)
        self._part = Part(function, options)
        tally.declare(function)

    @property
    def _numba_type_(self) -> Any:
        """What another kernel finds under this kernel's name."""
        return types.Dispatcher(self._part)

    @functools.cached_property
    def _store(self) -> KernelStore:
        # Made at the first call, since only then is every name that the kernel uses sure to be defined.
        return KernelStore(self.py_func, self._ingredients.fingerprint)

    @functools.cached_property
    def _ingredients(self) -> Ingredients:
        return Ingredients(self.py_func)

    def compile(self, sig: Any) -> Any:
        """Load or make the machine code for one signature."""
        with global_compiler_lock:  # so that a turn is ended by the thread that took it
            self._cache = self._store
            try:
                entry_point = super().compile(sig)
            finally:
                self._store.end_turn()
        tally.note_ready(self._ingredients.functions)
        return entry_point


class Part(CPUDispatcher):
    """A kernel as other kernels call it. It has no machine code of its own."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        own = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions={**options, **own}, pipeline_class=_PartCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call. numba would compile one copy for each constant that is passed: 0, -1, True."""
        plain_args = tuple(types.unliteral(kind) for kind in args)
        plain_kws = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template(plain_args, plain_kws)


class _QuickFlags(Flags):
    """numba compares its flags at each operator that it types, and spends a tenth of its time on that."""

    def values(self) -> dict[str, Any]:
        return _DEFAULT_FLAGS | self._values


_DEFAULT_FLAGS = Flags().values()


class _EntryLibrary(JITCodeLibrary):
    """A kernel's code, and the wrapper through which Python calls it."""

    def add_ir_module(self, ir_module: ir.Module) -> None:
        # A wrapper unpacks every array of every tuple. That is long to optimise, and quick enough as it is.
        for function in ir_module.functions:
            if function.name.startswith(_WRAPPER_PREFIX):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(ir_module)

    def _optimize_functions(self, ll_module: Any) -> None:
        """Unlike numba, set up no passes for the many functions that are only declared."""
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _PartLibrary(_EntryLibrary):
    """Code that is only ever linked into that of its callers."""

    def _optimize_final_module(self) -> None:
        """Leave that to the entry."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which sets the code aside for the callers
        # numba looks up each function's "environment" variable among the machine code, so those remain.
        variables = self._final_module.global_variables  # type: ignore[has-type]
        environments = [str(variable) for variable in variables if "NumbaEnv" in variable.name]
        self._final_module = llvm.parse_assembly("\n".join(environments))
        super()._finalize_final_module()


class _EntryCompiler(Compiler):
    library_class = _EntryLibrary

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        self.state.flags = _QuickFlags(self.state.flags)
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        with tally.compiling(func):
            return super().compile_extra(func)


class _PartCompiler(_EntryCompiler):
    library_class = _PartLibrary
