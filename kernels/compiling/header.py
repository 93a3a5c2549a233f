"""Check that an untested Numba lays out its allocations as `support.py` does."""

import functools
from typing import Any

import numba
import numpy as np
from numba.core import cgutils

from fastur.kernels.compiling.frames import WORD
from fastur.kernels.compiling.frontend import standalone
from fastur.kernels.compiling.primitives import implements
from fastur.kernels.runtime.compiler import primitive
from fastur.kernels.runtime.span import keep_alive, words_at

REFERENCES, DATA = 0, 3  # words of the header

_header_of = primitive("header_of")


@implements(_header_of)
def _header_address(array: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        owner = cgutils.create_struct_proxy(array)(context, builder, values[0]).meminfo
        return builder.ptrtoint(owner, WORD)

    return numba.int64(array), lower


def _is_as_expected() -> bool:
    array = np.empty(1)
    header = words_at(_header_of(array), DATA + 1)
    same = 0 < header[REFERENCES] < 100 and header[DATA] == array.ctypes.data
    keep_alive(array)
    return bool(same)


@functools.cache
def require_known_header() -> None:
    if not standalone(_is_as_expected)():
        raise ImportError(
            f"fastur cannot compile its kernels with Numba {numba.__version__}: install fastur from"
            " a wheel that holds them, or install an older Numba"
        )
