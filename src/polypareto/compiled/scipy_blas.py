"""Where SciPy's BLAS and LAPACK routines are, found without importing `scipy.linalg`.

That package takes longer to import than a small problem takes to solve, and its compiled parts need none of it.
"""

import ctypes
import functools
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

import scipy

_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def address_of(library: str, routine: str) -> int:
    """The address of a routine of "blas" or "lapack"."""
    capsule = table_of(library).__pyx_capi__[routine]
    return int(_pointer_in(capsule, _name_of(capsule)))


def table_of(library: str) -> ModuleType:
    """SciPy's `cython_blas` or `cython_lapack`. Loading either starts the thread pool of its BLAS."""
    return _extension(f"scipy.linalg.cython_{library}")


@functools.cache
def lapack() -> ModuleType:
    """The routines of `scipy.linalg.lapack`."""
    try:
        return _extension("scipy.linalg._flapack")
    except ImportError:
        return import_module("scipy.linalg.lapack")


@functools.cache
def _extension(name: str) -> ModuleType:
    spec = (
        None if "scipy.linalg" in sys.modules else PathFinder.find_spec(name, [str(Path(scipy.__path__[0], "linalg"))])
    )
    if spec is None or spec.loader is None:
        return import_module(name)
    try:
        spec.loader.exec_module(module := module_from_spec(spec))
    except ImportError:  # a build whose tables do need the package
        return import_module(name)
    if "scipy.linalg" not in sys.modules:
        sys.modules.pop(name, None)  # or the package, once imported, would lack it as an attribute
    return module
