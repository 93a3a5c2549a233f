"""No result may depend on what was in memory before."""

import ctypes
import json
import warnings

import numpy as np
import pytest
from llvmlite import binding

import fastur
from tests.compatibility.record import contents, stored_objects
from tests.support import python, quiet

_SIGNALLING_NAN = 0x7FF4_0000_0000_0001  # any arithmetic on it makes NumPy warn
_ALLOCATOR = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_size_t)


def results_with_memory_full_of(word):
    """For a new process, whose kernels are not loaded yet."""

    def fill(address, size):
        np.ctypeslib.as_array((ctypes.c_uint64 * (size // 8)).from_address(address))[:] = word

    allocate = _ALLOCATOR(("PyMem_RawMalloc", ctypes.pythonapi))

    @_ALLOCATOR
    def allocate_filled(size):
        fill(address := allocate(size), size)
        return address

    def empty_filled(*arguments, empty=np.empty, **keywords):
        array = empty(*arguments, **keywords)
        if array.dtype.kind in "fiub":
            fill(array.ctypes.data, array.nbytes)
        return array

    binding.add_symbol("PyMem_RawMalloc", ctypes.cast(allocate_filled, ctypes.c_void_p).value)
    np.empty = empty_filled
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", fastur.FasturWarning)
    return json.dumps(contents(stored_objects()))


@pytest.mark.slow
def test_every_kind_of_result_is_the_same_whatever_fresh_memory_holds():
    # This also compiles any kernel that is not, which needs NumPy as it is.
    expected = json.dumps(contents(quiet(stored_objects)))
    for word in (0, _SIGNALLING_NAN):
        found = python(f"from {__name__} import *; print(results_with_memory_full_of({word}))")
        assert json.loads(found) == json.loads(expected)
