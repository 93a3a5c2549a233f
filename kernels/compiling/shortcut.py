"""Compile a helper only as far as LLVM's IR, to be optimised once inside whatever calls it.

Numba would optimise each helper and make machine code of it, and then do so again within each of
its callers in turn, which takes three times as long. This leans on Numba's private names, so
pyproject.toml allows only the versions that it was tested with.
"""

import inspect
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

# Numba asks again for each set of options that a caller has, though helpers inherit none.
_compiled: dict[tuple[Any, Any], Any] = {}


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """The IR of one helper, and the libraries that it calls."""

    always_inline = False

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            is_defined_here = function.blocks and not function.linkage
            if self.always_inline and is_defined_here and "noinline" not in function.attributes:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_llvm_str(self) -> str:
        return str(self._get_module_for_linking())

    def _get_module_for_linking(self) -> Any:
        """It and all that it calls, each once, for the caller to keep or drop as it needs."""
        reached = [self]
        for library in reached:  # it grows
            if isinstance(library, _Part):
                called = dict.fromkeys(library._linking_libraries)
                reached += [other for other in called if other not in reached]
        module = self._final_module.clone()
        # Numba's own libraries come last: the linker takes from those only what is missing.
        for library in sorted(reached[1:], key=lambda library: not isinstance(library, _Part)):
            is_part = isinstance(library, _Part)
            other = library._final_module if is_part else library._get_module_for_linking()
            module.link_in(other, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        return module


class HelperCompiler(Compiler):  # type: ignore[misc]
    """A `pipeline_class` for functions of which Numba need make no machine code."""

    always_inline = False

    def compile_extra(self, function: Any) -> Any:
        key = (function, tuple(self.state.args))
        if key not in _compiled:
            _compiled[key] = self._lowered(function)
        return _compiled[key]

    def define_pipelines(self) -> Any:
        """Without two slow passes: one fuses array expressions, and one inlines closures."""
        (pipeline,) = super().define_pipelines()
        has_closures = any(map(inspect.iscode, self.state.func_id.code.co_consts))
        idle = {NopythonRewrites} if has_closures else {NopythonRewrites, InlineClosureLikes}
        pipeline.passes = [step for step in pipeline.passes if step[0] not in idle]
        return [pipeline]

    def _lowered(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = part = _Part(context.codegen(), function.__qualname__)
        part.always_inline = self.always_inline
        self.state.flags = self.state.flags.copy()
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # Callers find a function by its entry point, which must be some builtin of its own.
        entry_point = object().__sizeof__
        context.insert_user_function(entry_point, result.fndesc, [part])
        return result._replace(entry_point=entry_point, metadata=None)


class InlineCompiler(HelperCompiler):
    always_inline = True
