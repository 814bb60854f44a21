"""Numba's compiler, set to optimise a kernel and all its rules once, together.

Left alone, it optimises each function with all that it calls and makes machine code of it, so a
rule that lies ten calls deep is compiled ten times.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Fragment(JITCodeLibrary):
    """A rule as LLVM's IR, which is linked only into kernels."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Whole(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # and nothing more, until it is whole

    def finalize(self) -> None:
        # The linker takes from a library only what is already called, so callers come first.
        self._linking_libraries = list(reversed(_callees_first(self, {})))
        super().finalize()

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _callees_first(caller: Any, found: dict[Any, None]) -> dict[Any, None]:
    for library in caller._linking_libraries:
        if library not in found:
            if isinstance(library, _Fragment):
                _callees_first(library, found)
            found[library] = None
    return found


class _MarkNoInline(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("noinline")


@register_pass(mutates_CFG=True, analysis_only=False)
class _NoInlineLowering(NativeLowering):
    _name = "no_inline_lowering"
    lowering_class = _MarkNoInline


class KernelCompiler(CompilerBase):
    library: type = _Whole
    lowering: type = NativeLowering

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            (self.lowering if step is NativeLowering else step, name)
            for step, name in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class RuleCompiler(KernelCompiler):
    library = _Fragment


class SubroutineCompiler(RuleCompiler):
    """Left alone, LLVM inlines every rule into one vast function."""

    lowering = _NoInlineLowering
