"""Calling machine code from Python, and what that code may use without Numba's runtime."""

import ctypes
import math
import sys
import threading
import tracemalloc

import numpy as np
import pytest

from fastur.kernels.runtime.compiler import FLOAT, INTEGER, Entry, array
from fastur.kernels.runtime.native import loader
from fastur.kernels.runtime.native.code import Code
from fastur.kernels.runtime.native.targets import this_target
from tests.support import python

WRITTEN = array("float64", writable=True)


def compiled(function, *signature):
    return Entry(function, signature, f"tests.{function.__name__}")


def scale(rows, row, factor, out):
    for t in range(len(out)):
        out[t] = rows[row, t] * factor
    return rows.size, out[0], out[0] > 0


SCALE = compiled(scale, array("int64", 2), INTEGER, FLOAT, WRITTEN)
ROWS = np.arange(1, 7).reshape(2, 3)


def read_only(values):
    return np.frombuffer(values.tobytes(), values.dtype).reshape(values.shape)


@pytest.mark.parametrize("row", [1, True, np.int8(1), np.True_])
@pytest.mark.parametrize(
    "rows", [ROWS, read_only(ROWS), ROWS.astype(np.longlong), ROWS.view(np.recarray)]
)
def test_arguments_go_in_and_results_come_out(rows, row):
    out = np.empty(3)
    result = SCALE.call(rows, row, 2, out)
    assert [(type(x), x) for x in result] == [(int, 6), (float, 8.0), (bool, True)]
    assert out.tolist() == [8, 10, 12]


@pytest.mark.parametrize(
    ("position", "wrong"),
    [
        *((0, rows) for rows in (ROWS.tolist(), None, ROWS[0], ROWS.T, ROWS[:, ::2])),
        *((0, ROWS.astype(dtype)) for dtype in ("f8", "i4", "u8", ROWS.dtype.newbyteorder())),
        *((1, row) for row in (None, 2**70, math.nan)),
        (2, "two"),
        (3, read_only(np.empty(3))),
    ],
)
def test_a_wrong_argument_is_named(position, wrong):
    arguments = [ROWS, 1, 2.0, np.empty(3)]
    arguments[position] = wrong
    with pytest.raises(TypeError, match=f"argument {position + 1} of tests_scale must be"):
        SCALE.call(*arguments)


def test_too_few_arguments():
    with pytest.raises(TypeError, match="takes 4 arguments"):
        SCALE.call(ROWS)


def test_a_call_keeps_no_reference():
    arguments = [ROWS.copy(), np.int64(1), np.float64(2), np.empty(3)]
    before = [sys.getrefcount(each) for each in arguments]
    result = SCALE.call(*arguments)
    assert [sys.getrefcount(each) for each in arguments] == before
    assert sys.getrefcount(result) <= 2


def wait_for_a_change(flag):
    for _ in range(2 * 10**9):
        flag[int(flag[2])] = 1.0  # which might be the first, so that is read each time
        if flag[0]:
            return True
    return False


def test_other_threads_run_meanwhile():
    call, flag, seen = compiled(wait_for_a_change, WRITTEN).call, np.array([0.0, 0, 1]), []
    thread = threading.Thread(target=lambda: seen.append(call(flag)))
    thread.start()
    while not flag[1] and thread.is_alive():
        pass
    flag[0] = 5
    thread.join()
    assert seen == [True]


def with_numpy(x):
    table = np.zeros((2, 3))
    table[1, 2] = x.copy()[2]
    return table[1, 2] + np.arange(3)[2] + math.lgamma(x[0]) + math.sin(x[1]) * math.cos(x[1])


@pytest.mark.slow
def test_numpy_and_libm_work_inside():
    x = np.array([4.5, 2, 7, 1, 9, 3])
    assert compiled(with_numpy, WRITTEN).call(x) == pytest.approx(with_numpy(x), rel=1e-14)


def allocate(size):
    if size == 1:
        raise ValueError("one")
    return np.ones(size)[size // 2]


def test_a_failure_inside_becomes_an_exception(monkeypatch):
    monkeypatch.setattr(loader, "_out_of_memory", ctypes.c_int8())
    call = compiled(allocate, INTEGER).call
    with pytest.raises(IndexError if this_target().checks_bounds else RuntimeError):
        call(1)
    with pytest.raises(MemoryError):
        call(2**58)
    assert call(5) == 1


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_memory_is_given_back():
    code = f"""
import resource
from {__name__} import INTEGER, allocate, compiled
call = compiled(allocate, INTEGER).call
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**26, -1))
print(sum(call(2**20) for _ in range(50)))
"""
    assert python(code) == "50.0"


def test_tracemalloc_sees_a_kernels_memory():
    call = compiled(allocate, INTEGER).call
    tracemalloc.start()
    call(2**20)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - kept == pytest.approx(8 * 2**20, rel=0.01)


def with_a_dict(x):
    return len({x: x})


def with_an_array_result(x):
    return np.zeros(x)


@pytest.mark.slow
def test_what_cannot_run_without_numba_is_refused():
    with pytest.raises(ImportError, match=r"without Numba: it calls .*numba_dict"):
        compiled(with_a_dict, INTEGER).store()
    with pytest.raises(TypeError, match="an entry returns nothing, a number or a tuple"):
        compiled(with_an_array_result, INTEGER).store()


def test_a_function_that_the_system_lacks_is_named():
    renamed = SCALE._code.object_file.replace(b"PyErr_Clear\0", b"no_such_one\0")
    with pytest.raises(ImportError, match="need no_such_one, which this system lacks"):
        loader.load(Code(renamed))


def test_code_holds_no_pickle():
    content = compiled(allocate, INTEGER).store().read_bytes()
    assert b"ValueError" not in content
    assert b"MemoryError" not in content
