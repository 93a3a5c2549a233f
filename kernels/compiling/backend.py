"""From LLVM's IR to an object file that needs only the C library and Python."""

import re
from typing import Any

from fastur.kernels.compiling.lanes import PICK, pick_definition
from fastur.kernels.compiling.support import SUPPORT
from fastur.kernels.runtime.native.code import SYMBOL, Code
from fastur.kernels.runtime.native.symbols import needed_symbols
from fastur.kernels.runtime.native.targets import llvm, machine_for

# Numba pickles the exceptions that code may raise. An entry catches them all, and reads none.
_PICKLES = re.compile(r'^(@"?\.const\.pickledata\S* = .*? x i8\]) c".*?"', re.MULTILINE)
_IN_NUMBA = ("NRT_", "numba_", "_ZN", "__svml")
# LLVM prefers 256 bits for the loops that it vectorises under both, so they can share that work.
_OPTIMISED_AS = {"x86-64-v4": "x86-64-v3"}


def _link(module: Any, text: str) -> None:
    other = llvm().parse_assembly(text)
    other.triple, other.data_layout = module.triple, module.data_layout
    module.link_in(other)


def linked(text: str, root: str, wrapper: str | None) -> Any:
    """A module that exports `wrapper`, or else `root`, and has nothing that this does not reach."""
    module = llvm().parse_assembly(_PICKLES.sub(r"\1 zeroinitializer", text))
    for part in filter(None, (SUPPORT, wrapper)):
        _link(module, part)
    if wrapper is None:
        module.get_function(root).name = SYMBOL
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "external" if value.name == SYMBOL else "internal"
    module.verify()
    return module


def _optimise(module: Any, machine: Any, level: int, *further: str) -> None:
    tuning = llvm().create_pipeline_tuning_options(speed_level=level)
    tuning.loop_vectorization, tuning.slp_vectorization = level > 0, False
    builder = llvm().create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    for name in further:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, builder)


def _optimised(module: Any, cpu: str) -> Any:
    module, machine = module.clone(), machine_for(cpu)
    # Inlining first lets the counting of references cancel out, and then loops can be vectorised.
    _optimise(
        module, machine, 0, "loop_rotate", "instruction_combine", "jump_threading", "refprune"
    )
    _optimise(module, machine, 3, "refprune")
    if any(function.name == PICK for function in module.functions):
        _link(module, pick_definition())
        _optimise(module, machine, 0)  # which only inlines it
    return module


def _emitted(name: str, module: Any, cpu: str) -> Code:
    code = Code(machine_for(cpu).emit_object(module.clone()))
    imports = needed_symbols(code.object_file)
    if needed := ", ".join(symbol for symbol in imports if symbol.startswith(_IN_NUMBA)):
        raise ImportError(f"{name} cannot be compiled to run without Numba: it calls {needed}")
    return code


def machine_code(name: str, module: Any, cpus: list[str]) -> list[Code]:
    models = {cpu: _OPTIMISED_AS.get(cpu, cpu) for cpu in cpus}
    optimised = {model: _optimised(module, model) for model in set(models.values())}
    return [_emitted(name, optimised[models[cpu]], cpu) for cpu in cpus]
