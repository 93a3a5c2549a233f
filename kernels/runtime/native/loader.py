"""Put machine code into this process. LLVM's own loader does it, so no linker is needed."""

import ctypes
import enum
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from fastur.kernels.runtime.native.code import SYMBOL, Code
from fastur.kernels.runtime.native.symbols import needed_symbols
from fastur.kernels.runtime.native.targets import CPUS, checks_bounds, llvm, machine_for

OUT_OF_MEMORY = "fastur_out_of_memory"  # the symbol of a flag that a failed allocation sets
_out_of_memory = ctypes.c_int8()
_FAST_CALL = 0x80  # METH_FASTCALL


class Failure(enum.IntEnum):
    """Why a call failed, if not for one argument."""

    COUNT = -1
    RAISED = -2


class Given(enum.IntEnum):
    """The tuple that an entry gets as `self`, so that it is tied to no Python and no NumPy."""

    FAIL = 0
    NDARRAY = 1
    OBJECT_HEADER = 2
    DTYPES = 3  # one for each array among its arguments


class _Method(ctypes.Structure):
    """PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_Method), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def check_memory_may_execute() -> None:
    """LLVM's loader does not report it, and the first call of the code would crash."""
    try:
        llvm().check_jit_execution()
    except OSError as error:
        raise ImportError(
            "fastur cannot load its kernels, because this process may not make memory executable:"
            " lift that restriction, such as systemd's MemoryDenyWriteExecute or SELinux's execmem"
        ) from error


def load(code: Code) -> int:
    """The address of its function. It stays for good: an abandoned thread may be inside it."""
    binding = llvm()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine_for(CPUS[0]))
    binding.add_symbol(OUT_OF_MEMORY, ctypes.addressof(_out_of_memory))
    needed = needed_symbols(code.object_file)  # LLVM would abort for want of one
    if absent := [name for name in needed if not binding.address_of_symbol(name)]:
        raise ImportError(f"fastur's kernels need {', '.join(absent)}, which this system lacks")
    engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    address = int(engine.get_function_address(SYMBOL))
    engine.detach()
    return address


def as_function(
    address: int, name: str, fail: Callable[[int], None], dtypes: Sequence[np.dtype[Any]]
) -> Callable[..., Any]:
    """A built-in function, since a call through ctypes takes longer than a test of one series."""
    method = _Method(name.encode(), address, _FAST_CALL)
    given = (fail, np.ndarray, object.__basicsize__, *dtypes, method)  # which keeps `method` alive
    return cast(Callable[..., Any], _new_function(method, given, None))


def error_in(name: str) -> Exception:
    """Compiled code tells only that it raised. Short of a fault, it has these two reasons."""
    if _out_of_memory.value:
        return MemoryError("a kernel could not allocate its working memory")
    if checks_bounds():
        return IndexError(f"an index is out of bounds in {name}, or in a kernel that it calls")
    return RuntimeError(f"an exception was raised in {name}, or in a kernel that it calls")
