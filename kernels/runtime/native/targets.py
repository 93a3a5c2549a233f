"""The instruction sets that code is made for, and the one that this process runs."""

import functools
import os
import platform
import sys
from typing import Any, NamedTuple

IS_X86 = platform.machine().lower() in ("x86_64", "amd64")

# What LLVM may use at each level of the x86-64 ABI, beyond the levels before it.
_X86_LEVELS = {
    "x86-64": "",
    "x86-64-v3": "cx16 sahf popcnt sse3 ssse3 sse4.1 sse4.2"
    " avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}
CPUS = tuple(_X86_LEVELS) if IS_X86 else ("generic",)


class Target(NamedTuple):
    cpu: str
    checks_bounds: bool = False
    system: str = f"{sys.platform}-{platform.machine().lower()}"


@functools.cache
def llvm() -> Any:
    """Imported on first use: commands such as `fastur --help` load no code."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def usable_cpus() -> list[str]:
    """Those of CPUS whose code can run here, the best last. LLVM asks the system too."""
    if not IS_X86:
        return list(CPUS)
    try:
        present = llvm().get_host_cpu_features()
    except RuntimeError:
        present = {}
    usable = []
    for cpu, features in _X86_LEVELS.items():
        if not all(present.get(feature) for feature in features.split()):
            break
        usable.append(cpu)
    return usable


@functools.cache
def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0").strip() not in ("", "0")


@functools.cache
def this_target() -> Target:
    """One for the whole process, or a result could depend on which kernel computed it."""
    usable, named = usable_cpus(), os.environ.get("NUMBA_CPU_NAME", "")
    if named in ("generic", "x86-64-v2"):
        named = usable[0]
    return Target(named if named in usable else usable[-1], checks_bounds())


def machine_for(cpu: str) -> Any:
    """With the code model in which code and constants may be loaded at any addresses."""
    target = llvm().Target.from_triple(llvm().get_process_triple())
    relocation = "static" if IS_X86 else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(cpu=cpu, opt=3, reloc=relocation, jit=True)
