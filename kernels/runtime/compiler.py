"""How kernels are compiled and cached. Every Numba option is set here."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.extending import register_jitable

from fastur.kernels.runtime.fingerprint import compiled_as_written, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# An unset option is inherited from whichever caller compiles first, so all are spelled out.
# fastmath would delete the NaN checks, and reorder sums differently for each vector width.
_OPTIONS = {"error_model": "numpy", "fastmath": False, "nogil": True, "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """Make a function callable from compiled code, for whatever types it is given."""
    compiled_as_written.add(function)
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Like `jit`, for the fast path, where even a call is a measurable cost."""
    compiled_as_written.add(function)
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def standalone(function: Function) -> Function:
    """A function for users' compiled code and for Python, specialised for the types it meets."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def array(dtype: str, ndim: int = 1, *, writable: bool = False) -> Any:
    """A contiguous array in a signature. A read-only one accepts writable arrays too."""
    return types.Array(getattr(types, dtype), ndim, "C", readonly=not writable)


INTEGER = types.int64
FLOAT = types.float64


class Entry:
    """A function that Python calls: one signature, compiled on first use, cached on disk."""

    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...], name: str) -> None:
        self._function = function
        self._signature = signature
        self._name = name

    @functools.cached_property
    def call(self) -> Callable[..., Any]:
        # Numba names its cache files after __qualname__, so a change to any helper misses them.
        self._function.__qualname__ = f"{self._name}_{fingerprint(self._function)}"
        try:
            dispatcher = numba.njit(cache=True, **_OPTIONS)(self._function)
            self._compile(dispatcher)
        except (RuntimeError, OSError):  # no folder is writable, or the disk is full
            dispatcher = numba.njit(**_OPTIONS)(self._function)
            self._compile(dispatcher)
        return cast(Callable[..., Any], dispatcher)

    def _compile(self, dispatcher: Any) -> None:
        with event.install_listener("numba:compile", _CompileNotice()):
            dispatcher.compile(self._signature)
        dispatcher.disable_compile()


def entry(*signature: Any) -> Callable[[Callable[..., Any]], Entry]:
    return lambda function: Entry(function, signature, function.__name__)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause at a terminal. Numba sends no event when it loads from its cache."""

    def on_start(self, _: object) -> None:
        _announce_compilation()

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _announce_compilation() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("fastur: compiling for this machine; later runs skip this step", file=sys.stderr)
