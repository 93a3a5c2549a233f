"""Compile one entry: through Numba once, and through LLVM for each instruction set."""

import gc

from fastur.kernels.compiling import backend, frontend
from fastur.kernels.compiling.frames import Framed
from fastur.kernels.compiling.wrapper import python_wrapper
from fastur.kernels.runtime.compiler import Addressed, Entry
from fastur.kernels.runtime.native.code import Code
from fastur.kernels.runtime.native.targets import Target


def compile_entry(entry: Entry, targets: list[Target]) -> list[Code]:
    collects = gc.isenabled()
    gc.disable()  # Numba makes millions of small objects, and keeps most
    try:
        framed = Framed(entry)
        text, root = frontend.lowered(framed.function)
    finally:
        if collects:
            gc.enable()
    for_python = not isinstance(entry.signature, Addressed)
    wrapper = python_wrapper(root, entry.signature, framed.result) if for_python else None
    module = backend.linked(text, root, wrapper)
    return backend.machine_code(entry.name, module, [target.cpu for target in targets])
