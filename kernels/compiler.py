"""How kernels are compiled and cached. Every Numba option is set here."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# An unset option is inherited from whichever caller compiles first, so all are spelled out.
# fastmath would delete the NaN checks, and reorder sums differently for each vector width.
_OPTIONS = {"error_model": "numpy", "fastmath": False, "nogil": True, "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """Make a function callable from compiled code, for whatever types it is given."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Like `jit`, for the fast path, where even a call is a measurable cost."""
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
        # Numba's cache watches only the function's own file. It names its files after
        # __qualname__, so this digest makes a change to any helper miss the cache.
        self._function.__qualname__ = f"{self._name}_{_source_digest()}"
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


@functools.cache
def _source_digest() -> str:
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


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
