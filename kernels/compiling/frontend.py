"""From Python to LLVM's IR, through Numba. Every Numba option is set here."""

import functools
import importlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from fastur.kernels.compiling.shortcut import HelperCompiler, InlineCompiler
from fastur.kernels.runtime.compiler import HELPERS

Function = TypeVar("Function", bound=Callable[..., Any])

# An unset option is inherited from whichever caller compiles first, so all are spelled out.
# fastmath would delete the NaN checks, and reorder sums differently for each vector width.
# Debugging, which a profiler turns on, forbids the inlining that the kernels demand.
_OPTIONS = {"error_model": "numpy", "fastmath": False, "forceinline": False, "debug": False}


def require_compiler(*_: object, **__: object) -> None:
    """Lanes and spans exist only as compiled code, so no kernel can run as Python."""
    if numba.config.DISABLE_JIT:
        raise ValueError(
            "fastur needs Numba's compiler, which NUMBA_DISABLE_JIT turns off: unset it"
        )


def _options(always_inline: bool) -> dict[str, Any]:
    return _OPTIONS | {"pipeline_class": InlineCompiler if always_inline else HelperCompiler}


@functools.cache
def register_helper(function: Callable[..., Any], always_inline: bool) -> None:
    register_jitable(no_cfunc_wrapper=True, **_options(always_inline))(function)


def _register_all() -> None:
    for name in ("lanes", "elementary", "span", "records", "load", "frames"):
        importlib.import_module(f"{__package__}.{name}")
    for function, always_inline in list(HELPERS.items()):
        register_helper(function, always_inline)


def standalone(function: Function) -> Function:
    """A function for users' compiled code and for Python, specialised for the types it meets."""
    if numba.config.DISABLE_JIT:
        return cast(Function, require_compiler)
    _register_all()
    return cast(Function, numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def lowered(function: Callable[[Any], bool]) -> tuple[str, str]:
    """The IR of a function of one pointer with all that it calls, and the name that C calls."""
    require_compiler()
    _register_all()
    compiled = numba.cfunc(numba.int32(numba.types.voidptr), **_options(False))(function)
    return compiled.inspect_llvm(), compiled.native_name
