"""How kernels are compiled. Every Numba option is set here."""

import functools
import gc
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from fastur.kernels.runtime.cache import DiskCache
from fastur.kernels.runtime.fingerprint import compiled_as_written, fingerprint
from fastur.kernels.runtime.linking import HelperCompiler, InlineCompiler
from fastur.kernels.runtime.notices import notify_at_terminal

Function = TypeVar("Function", bound=Callable[..., Any])

# An unset option is inherited from whichever caller compiles first, so all are spelled out.
# fastmath would delete the NaN checks, and reorder sums differently for each vector width.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": False,
    "forceinline": False,
    "nogil": True,
    "no_cfunc_wrapper": True,
}


def require_compiler(*_: object, **__: object) -> None:
    """Lanes and spans exist only as compiled code, so no kernel can run as Python."""
    if numba.config.DISABLE_JIT:
        raise ValueError(
            "fastur needs Numba's compiler, which NUMBA_DISABLE_JIT turns off: unset it"
        )


def jit(function: Function) -> Function:
    """Make a function callable from compiled code, for whatever types it is given."""
    compiled_as_written.add(function)
    return cast(Function, register_jitable(pipeline_class=HelperCompiler, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Like `jit`, for the fast path, where even a call is a measurable cost."""
    compiled_as_written.add(function)
    return cast(Function, register_jitable(pipeline_class=InlineCompiler, **_OPTIONS)(function))


def standalone(function: Function) -> Function:
    """A function for users' compiled code and for Python, specialised for the types it meets."""
    if numba.config.DISABLE_JIT:
        return cast(Function, require_compiler)
    return cast(Function, numba.njit(**_OPTIONS)(function))


def array(dtype: str, ndim: int = 1, *, writable: bool = False) -> Any:
    """A contiguous array in a signature. A read-only one accepts writable arrays too."""
    return types.Array(getattr(types, dtype), ndim, "C", readonly=not writable)


INTEGER = types.int64
FLOAT = types.float64

ENTRIES: list["Entry"] = []


class Entry:
    """A function with one signature, compiled on first use and cached on disk.

    Python can `call` it if the signature is a tuple of argument types. If it is a whole Numba
    signature, only compiled code can, by its `address`.
    """

    def __init__(self, function: Callable[..., Any], signature: Any, name: str) -> None:
        self._function, self._signature = function, signature
        self.name = re.sub(r"\W", "_", name)
        self._dispatcher: Any = None
        ENTRIES.append(self)

    @functools.cached_property
    def call(self) -> Callable[..., Any]:
        return cast(Callable[..., Any], self._compiled())

    @functools.cached_property
    def address(self) -> int:
        (compiled,) = self._compiled().overloads.values()
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))

    def store(self) -> Path | None:
        """Compile it unless that is done. Gives its file, if there was anywhere to write one."""
        return cast(Path | None, self._compiled()._cache.path)

    def _compiled(self) -> Any:
        with global_compiler_lock:
            if self._dispatcher is None:
                self._dispatcher = self._load_or_compile()
            return self._dispatcher

    def _load_or_compile(self) -> Any:
        require_compiler()
        arguments = getattr(self._signature, "args", self._signature)
        layouts = [(kind, getattr(kind, "fields", ())) for kind in arguments]
        digest = fingerprint(self._function, repr(layouts))
        # The name of its machine code, which must differ from that of any other loaded with it.
        self._function.__qualname__ = f"{self.name}_{digest}"
        for_python = isinstance(self._signature, tuple)
        dispatcher = numba.njit(no_cpython_wrapper=not for_python, **_OPTIONS)(self._function)
        dispatcher._cache = DiskCache(self.name, digest, dispatcher.targetctx)
        collects = gc.isenabled()
        gc.disable()  # Numba makes millions of small objects, and keeps most
        try:
            with event.install_listener("numba:compile", _CompileNotice()):
                dispatcher.compile(self._signature)
        finally:
            if collects:
                gc.enable()
        dispatcher.disable_compile()
        return dispatcher


def entry(*signature: Any) -> Callable[[Callable[..., Any]], Entry]:
    return lambda function: Entry(function, signature, full_name(function))


def full_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause at a terminal. Numba sends no event when it loads from its cache."""

    def on_start(self, _: object) -> None:
        _announce_compilation()

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _announce_compilation() -> None:
    notify_at_terminal("compiling for this machine; later runs skip this step")
