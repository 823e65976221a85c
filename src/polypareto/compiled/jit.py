"""The decorators that compile kernels, and the cache that keeps them between runs.

Kernels allocate nothing: callers pass every array in. That lets Numba drop reference counting, which shortens both
the compilation and the calls on tiny programs.
"""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import register_jitable

_CACHE_FORMAT = b"2"
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only Python calls, and cache it on disk."""
    # Numba reads the folder when it decorates, so other users of Numba never see this setting.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_root() / _fingerprint(function.__module__))
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher.get_call_template = _refuse_compiled_caller
    try:
        with contextlib.suppress(RuntimeError):  # nowhere to write: compile on every run
            dispatcher._cache = _KernelCache(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return dispatcher


def _refuse_compiled_caller(*call: Any) -> None:
    raise AssertionError("a cached kernel cannot be linked into another: let both call a subroutine")


def is_cached(compiled: Any) -> bool:
    """Whether the cache seems to hold a kernel, which this does not load."""
    return any((_cache_root() / _fingerprint(compiled.__module__)).glob("*/*.nbc"))


def subroutine(function: Callable[..., Any], **options: bool) -> Any:
    """Compile a function that only kernels call. It has no Python entry point, and is cached within its callers."""
    # Compiled code is linked by name, also between kernels from different runs, where closures would be mixed up.
    assert "<" not in function.__qualname__, "a subroutine needs a name of its own"
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=_FragmentCompiler, **_OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    # Numba would otherwise compile one copy for each constant that the function is called with.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """A subroutine that is copied into its callers, since passing its arguments would cost more than its work."""
    return subroutine(function, forceinline=True)


def shared(function: Callable[..., Any]) -> None:
    """Let kernels call a plain function, whose own module then need not import Numba."""
    register_jitable(error_model="numpy", _nrt=False)(function)


class _MachineCodeOnly(CompileResultCacheImpl):
    """Stores a kernel without the bitcode from which Numba would link it into others, and which is slow to read.

    A module that defines the same names takes its place, since Numba learns from it what the machine code offers.
    """

    def reduce(self, compiled: Any) -> Any:
        (name, kind, (machine_code, _)), *rest = super().reduce(compiled)
        whole, names = compiled.library._get_module_for_linking(), ir.Module()
        for symbol in (*whole.functions, *whole.global_variables):
            if not symbol.is_declaration and symbol.linkage.name not in ("internal", "private"):
                ir.GlobalVariable(names, ir.IntType(8), symbol.name).initializer = ir.IntType(8)(0)
        return (name, kind, (machine_code, llvmlite.binding.parse_assembly(str(names)).as_bitcode())), *rest


class _KernelCache(FunctionCache):
    """Loads a kernel without preparing the compiler, which imports all that Numba implements, and SciPy.

    Kernels call nothing of Numba's runtime, and the compiler prepares itself when one is missing.
    """

    _impl_class = _MachineCodeOnly

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


class _Fragment(JITCodeLibrary):
    """Code that is only linked into kernels. Numba would optimize and assemble it anew at each level of calls."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        """The kernel does that, once."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _FragmentCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Fragment(target.codegen(), "fragment"), *rest)


def _cache_root() -> Path:
    if chosen := os.environ.get("POLYPARETO_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return Path(base) / "polypareto"


@functools.cache
def _fingerprint(module_name: str) -> str:
    """A digest of a module, its constants, and the modules whose compiled code or records it uses.

    Numba itself notices a change only in a kernel's own file, and would keep stale copies of what the kernel calls.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(_CACHE_FORMAT + Path(str(module.__file__)).read_bytes())
    digest.update(repr([value for value in vars(module).values() if type(value) in (int, float)]).encode())
    used = {
        value.__module__
        for value in list(vars(module).values())
        if type(value).__module__.startswith("numba") or (isinstance(value, type) and issubclass(value, tuple))
    }
    used |= {value.__name__ for value in list(vars(module).values()) if isinstance(value, ModuleType)}
    for name in sorted(used - {module_name}):
        if name.startswith("polypareto."):
            digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]
