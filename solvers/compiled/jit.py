"""The decorators under which all compiled code runs."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime there is no reference counting, and an allocation fails to compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def rule(function: Function) -> Function:
    """Compile a function that only other compiled code calls."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def subroutine(function: Function) -> Function:
    """As `rule`, but kept out of line: for large functions that are called from several places."""
    return njit(no_cpython_wrapper=True, forceinline=False, pipeline_class=_OutOfLine, **_OPTIONS)(
        function
    )


def kernel(function: Function) -> Function:
    """Compile an entry point: it releases the GIL and is cached on disk where that is possible."""
    # Numba's cache misses edits to callees in other files, so their digest names the entry.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable: compile in each process
        compiled.enable_caching()
    return compiled


class _MarkNoInline(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("noinline")


@register_pass(mutates_CFG=True, analysis_only=False)
class _NoInlineLowering(NativeLowering):
    _name = "no_inline_lowering"
    lowering_class = _MarkNoInline


class _OutOfLine(CompilerBase):
    """Numba's usual pipeline. Left alone, LLVM inlines every rule into one vast function."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_NoInlineLowering if step is NativeLowering else step, name)
            for step, name in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
