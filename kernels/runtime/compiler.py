"""What kernels are declared with. These only take notes: `kernels/compiling` acts on them."""

import functools
import importlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from fastur._locks import cached_property, fork_safe_lock
from fastur.kernels.runtime.native import built, cache, loader
from fastur.kernels.runtime.native.code import Code
from fastur.kernels.runtime.native.fingerprint import compiled_as_written, fingerprint
from fastur.kernels.runtime.native.targets import Target, this_target
from fastur.kernels.runtime.notices import notify_at_terminal

Function = TypeVar("Function", bound=Callable[..., Any])

INTEGER, FLOAT = "int64", "float64"

HELPERS: dict[Callable[..., Any], bool] = {}  # and whether each is always inlined
ENTRIES: list["Entry"] = []
_lock = fork_safe_lock()


def jit(function: Function) -> Function:
    """Make a function callable from compiled code, for whatever types it is given."""
    compiled_as_written.add(function)
    HELPERS[function] = False
    return function


def inline(function: Function) -> Function:
    """Like `jit`, for the fast path, where even a call is a measurable cost."""
    HELPERS[jit(function)] = True
    return function


def primitive(name: str) -> Callable[..., Any]:
    """An operation with no source of its own: a function in `kernels/compiling` emits its IR."""

    def stand_in(*_: object) -> None:
        raise TypeError(f"only compiled code can call {name}")

    stand_in.__name__ = stand_in.__qualname__ = name
    return stand_in


class Array(NamedTuple):
    dtype: str
    ndim: int
    writable: bool

    def __str__(self) -> str:
        kind = "contiguous writable" if self.writable else "contiguous"
        return f"a {kind} {self.ndim}-D array of {self.dtype}"


def array(dtype: str, ndim: int = 1, *, writable: bool = False) -> Array:
    """A contiguous array in a signature. A read-only one accepts writable arrays too."""
    return Array(dtype, ndim, writable)


class Addressed(NamedTuple):
    """The signature of a kernel of this many lanes, which `call_kernel` calls by its address."""

    width: int
    layouts: tuple[tuple[str, ...], ...]  # of its arguments, so that a change recompiles it


class Entry:
    """A function with one signature, as machine code: built with the wheel, or on first use.

    Python can `call` it if the signature is a tuple of INTEGER, FLOAT and arrays. It may return
    nothing, a number, a bool or a tuple of those.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        signature: tuple[str | Array, ...] | Addressed,
        name: str,
    ) -> None:
        self.function, self.signature = function, signature
        self.name = re.sub(r"\W", "_", name)
        ENTRIES.append(self)

    @cached_property
    def call(self) -> Callable[..., Any]:
        dtypes = [np.dtype(kind.dtype) for kind in self.signature if isinstance(kind, Array)]
        return loader.as_function(self.address, self.name, self._fail, dtypes)

    @cached_property
    def address(self) -> int:
        with _lock:
            return self._loaded

    @cached_property
    def _loaded(self) -> int:
        """Once, though several threads may be waiting for the address."""
        loader.check_memory_may_execute()
        return loader.load(self._code)

    def store(self) -> Path | None:
        """Compile it unless that is done. Gives its file, if there was anywhere to write one."""
        with _lock:
            return self._code.path

    @cached_property
    def _code(self) -> Code:
        target = this_target()
        if code := built.find(self.name, target):
            return code
        digest = fingerprint(self.function, repr(self.signature))
        if code := cache.find(self.name, digest, target):
            return code
        _announce_compilation()
        (code,) = self.compile([target])
        return cache.save(self.name, digest, target, code)

    def compile(self, targets: list[Target]) -> list[Code]:
        pipeline = importlib.import_module("fastur.kernels.compiling.pipeline")
        return cast(list[Code], pipeline.compile_entry(self, targets))

    def _fail(self, position: int) -> None:
        """The machine code calls this with the position of a wrong argument, or a `Failure`."""
        if position == loader.Failure.COUNT:
            raise TypeError(f"{self.name} takes {len(self.signature)} arguments")
        if position == loader.Failure.RAISED:
            raise loader.error_in(self.name)
        raise TypeError(
            f"argument {position + 1} of {self.name} must be {self.signature[position]}"
        )


def entry(*signature: str | Array) -> Callable[[Callable[..., Any]], Entry]:
    return lambda function: Entry(function, signature, full_name(function))


def full_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


@functools.cache
def _announce_compilation() -> None:
    notify_at_terminal("compiling for this machine; later runs skip this step")
