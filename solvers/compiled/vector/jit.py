"""The decorators under which all compiled code runs.

With NUMBA_DISABLE_JIT=1 they leave it as plain Python. A rule called from Python always runs so.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import config, njit, types
from numba.core.registry import CPUDispatcher

import solvers.compiled.vector.bundles  # noqa: F401  (it registers itself with Numba)
from solvers.compiled.vector.cache import KernelCache
from solvers.compiled.vector.linking import KernelCompiler, RuleCompiler, SubroutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime there is no reference counting, and an allocation fails to compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOLVERS = Path(__file__).parents[2]
SOURCES = sorted([*_SOLVERS.glob("model/**/*.py"), *_SOLVERS.glob("compiled/**/*.py")])
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in SOURCES)).hexdigest()[:12]


def rule(function: Function) -> Function:
    """Compile a function into the compiled code that calls it."""
    return _inner(function, RuleCompiler, forceinline=True)


def macro(function: Function) -> Function:
    """As `rule`, for a function that returns a record inside a tuple, which a call cannot."""
    return _inner(function, RuleCompiler, inline="always")


def subroutine(function: Function) -> Function:
    """As `rule`, but kept out of line: for large functions that are called from several places."""
    return _inner(function, SubroutineCompiler, forceinline=False)


def kernel(function: Function) -> Function:
    """Compile an entry point: it releases the GIL and is cached on disk where that is possible."""
    if config.DISABLE_JIT:
        return _as_python(function)
    # Numba's cache misses edits to callees and constants in other files, so a digest names it.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable: compile in each process
        compiled._cache = KernelCache(function)
    return compiled


def _as_python(function: Any) -> Any:
    """Idle lanes may divide by zero, as they do when compiled."""
    return np.errstate(all="ignore")(function)


def _inner(function: Function, compiler: type, **options: Any) -> Function:
    if config.DISABLE_JIT:
        return function
    compiled = njit(no_cpython_wrapper=True, pipeline_class=compiler, **options, **_OPTIONS)(
        function
    )
    compiled.__class__ = _InnerFunction
    return compiled


class _InnerFunction(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """A constant argument would otherwise get a compilation of its own."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Its machine code has no entry for Python, and calling that would crash."""
        return _as_python(self.py_func)(*arguments, **keywords)
