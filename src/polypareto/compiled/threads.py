"""Control of the BLAS thread pools.

NumPy and SciPy each bring a pool, and idle threads of one spin against the other. All work runs on one thread,
except that large programs give SciPy's pool, which the kernels call, the threads that the user allowed.
"""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from threadpoolctl import ThreadpoolController

from polypareto.compiled.scipy_blas import table_of

_allowed: ContextVar[int] = ContextVar("allowed_threads", default=0)
_helpers: ContextVar[int] = ContextVar("helper_threads", default=1)
_WORTH_A_THREAD = 300  # terms, over all items


@functools.cache
def _pools() -> list[Any]:
    table_of("blas")  # its pool must be loaded before the controller looks for pools
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def _limited(pools: list[Any], threads: int) -> Iterator[None]:
    before = [pool.num_threads for pool in pools]
    for pool in pools:
        pool.set_num_threads(threads)
    try:
        yield
    finally:
        for pool, count in zip(pools, before, strict=True):
            pool.set_num_threads(count)


@contextmanager
def one_thread() -> Iterator[None]:
    """Run BLAS on one thread, and restore the user's setting afterwards. Nested uses cost nothing."""
    if _allowed.get():
        yield
        return
    token = _allowed.set(min((pool.num_threads for pool in _pools()), default=1))
    try:
        with _limited(_pools(), 1):
            yield
    finally:
        _allowed.reset(token)


@contextmanager
def allowed_threads() -> Iterator[None]:
    """Within `one_thread`, give the kernels' BLAS the threads that the user allowed."""
    not_numpys = [pool for pool in _pools() if "numpy" not in pool.filepath.replace("\\", "/").split("/")[-2]]
    with _limited(not_numpys, _allowed.get() or 1):
        yield


@contextmanager
def with_helpers(count: int) -> Iterator[None]:
    """Let `in_parts` use this many threads."""
    token = _helpers.set(count)
    try:
        yield
    finally:
        _helpers.reset(token)


def in_parts(work: Callable[[slice], None], count: int, terms: int) -> None:
    """Do independent items, each of this many terms, by a kernel that releases the interpreter."""
    threads = min(_helpers.get(), count, count * terms // _WORTH_A_THREAD)
    if threads < 2:
        return work(slice(count))
    parts = min(4 * threads, count)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, (slice(count * k // parts, count * (k + 1) // parts) for k in range(parts))))
    return None
