"""Loops that run as plain Python on small grids, where compiling would take longer than the work, else under numba.

numba's disk cache notices a change only in the file of the function that it compiles. Keep a kernel, its helpers and
the named tuples that they take in one file.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

COMPILE_FROM = 5_000
"""The number of items (ids, or branches and switches) from which a kernel is compiled."""

_unregistered: list[tuple[Callable[..., Any], dict[str, bool]]] = []
_in_python: list[Callable[..., Any]] = []
_items: Counter[Callable[..., Any]] = Counter()


def helper(function: _Function) -> _Function:
    """Let kernels call this function, which must not allocate or return an array, nor take a list.

    That lets numba leave out its reference counting, which otherwise takes most of the time of short calls. numba is
    not imported until a kernel is compiled.
    """
    _unregistered.append((function, {"_nrt": False, "forceinline": True}))
    return function


def part(function: _Function) -> _Function:
    """Let kernels call this function, which may allocate."""
    _unregistered.append((function, {"_nrt": True}))
    return function


def in_python(function: _Function) -> _Function:
    """Let kernels call this function, which stays Python. It takes one array, and returns one of whole numbers."""
    _in_python.append(function)
    return function


def is_large(size: int) -> bool:
    """Whether compiling pays for this many items."""
    return size >= COMPILE_FROM


def kernel(function: _Function, size: int) -> _Function:
    """`function` in the form that suits `size` items."""
    return cast(_Function, _compiled(function)) if is_large(size) else function


def so_far(function: Callable[..., Any], size: int) -> int:
    """The size to go by: this call's, or half that of all calls, since many small ones pay for compiling too.

    Only for a kernel that gives the same bits either way: which way it runs then depends on what ran before.
    """
    _items[function] += size
    return max(size, _items[function] // 2)


@cache
def _compiled(function: Callable[..., Any]) -> Any:
    from numba import njit
    from numba.extending import register_jitable

    while _unregistered:
        callee, options = _unregistered.pop()
        register_jitable(**options)(callee)
    while _in_python:
        _escape(_in_python.pop())
    try:
        return njit(cache=True)(function)
    except RuntimeError:  # no folder for the cache is writable
        return njit(function)


def _escape(function: Callable[..., Any]) -> None:
    from numba import objmode
    from numba.extending import overload

    def escaping(array):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        with objmode(result="int64[::1]"):
            result = function(array)
        return result  # noqa: RET504  # numba allows no return within the block

    overload(function)(lambda array: escaping)
