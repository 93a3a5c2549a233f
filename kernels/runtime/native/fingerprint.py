"""A digest of all the code and constants that a compiled function is made from.

Numba's cache watches only the function's own file. This follows its names instead, into any
module, and reads what was imported rather than what is on disk by now.
"""

import hashlib
import inspect
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fastur.kernels.runtime.native import built
from fastur.kernels.runtime.native.sources import KERNELS, digest_of

_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
_RUNTIME = "fastur.kernels.runtime."
# Operators, attributes and primitives reach these folders' code without naming it.
_COMPILER = built.STAMP or digest_of(KERNELS / "runtime", KERNELS / "compiling")

# The functions whose body is what gets compiled. Any other may be a stub for an `overload`.
compiled_as_written: set[Callable[..., Any]] = set()


def fingerprint(function: Callable[..., Any], signature: str = "") -> str:
    digest = hashlib.sha256((_COMPILER + signature).encode())
    seen: dict[int, object] = {}  # it keeps each value alive, so that no id comes twice
    waiting: list[object] = [function]
    while waiting:
        value = waiting.pop()
        if isinstance(value, bytes):
            digest.update(value)
        elif isinstance(value, int | float | complex | str | np.generic | None):
            digest.update(repr(value).encode() + b",")
        elif not callable(value) or id(value) not in seen:
            seen[id(value)] = value
            waiting += _parts(value, value is function)
    return digest.hexdigest()[:16]


def _parts(value: Any, is_root: bool) -> Iterator[object]:
    if isinstance(value, np.ndarray):
        yield from (value.shape, str(value.dtype), value.tobytes())
    elif isinstance(value, tuple | list):
        yield from (len(value), *value)
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, types.CodeType):
        yield from (value.co_code, value.co_names, value.co_consts)
    elif isinstance(value, type):
        hints = [repr(inspect.get_annotations(base)) for base in value.__mro__]
        yield from (value.__name__, hints, [getattr(m, "value", m) for m in _members(value)])
    elif hasattr(value, "py_func") or hasattr(value, "_dispatcher"):  # njit, or vectorize
        dispatcher = getattr(value, "_dispatcher", value)
        yield from (*_written(dispatcher.py_func), repr(sorted(dispatcher.targetoptions.items())))
    elif hasattr(value, "_defn"):  # an intrinsic
        yield value._defn
    elif not isinstance(value, types.FunctionType) or _is_library(value.__module__):
        yield getattr(value, "__name__", type(value).__name__)
    elif is_root or value in compiled_as_written:
        yield from _written(value)
    elif value.__module__.startswith(_RUNTIME):
        yield value.__qualname__
    else:
        source = Path(value.__code__.co_filename)
        yield from (*_written(value), source.read_bytes() if source.is_file() else b"")


def _members(kind: type) -> list[object]:
    """Those of an enumeration, or a NamedTuple's defaults."""
    return list(getattr(kind, "__members__", getattr(kind, "_field_defaults", {})).values())


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _written(function: Any) -> Iterator[object]:
    """Its code, and the value of every name in it."""
    yield from (function.__code__, function.__defaults__)
    names = list(dict.fromkeys(_names(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    modules: list[object] = []
    for value in values:  # it grows as `helpers.shapes.line` is followed
        yield value
        is_module = isinstance(value, types.ModuleType)
        if is_module and not _is_library(value.__name__) and value not in modules:
            modules.append(value)
            values += [vars(value)[name] for name in names if name in vars(value)]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
