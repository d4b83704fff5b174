"""Numba's decorators with one set of options, and with the types of the functions kept."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise; NaN keeps its meaning, so that it fails a check of bounds.
_OPTIONS = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compiled at its first call and cached on disk. Other threads run meanwhile."""
    # Numba watches only the kernel's own file, but also compiles in the parts and constants that this imports.
    # It names the cache after the function, so after an upgrade of those, a new name keeps the old code out.
    function.__qualname__ += f"_{_digest_of_imports(function.__module__)}"
    return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))


def kernel_part(function: Function) -> Function:
    """Compiled into the kernels that call it, and plain Python for other callers."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@cache
def _digest_of_imports(name: str) -> str:
    """Of the sources that a module has imported from its own package, directly or not."""
    sources, waiting = {}, [name]
    while waiting:
        if (module := waiting.pop()) not in sources:
            sources[module], imports = _source_and_imports(module)
            waiting += imports
    return hashlib.sha256(b"".join(sources[module] for module in sorted(sources))).hexdigest()[:8]


@cache
def _source_and_imports(name: str) -> tuple[bytes, list[str]]:
    if not (path := getattr(sys.modules.get(name), "__file__", None)):
        return b"", []
    source, package = Path(path).read_bytes(), name.partition(".")[0]
    imports = re.findall(rf"^from ({package}[\w.]*) import (\([^)]*|.*)", source.decode(), re.MULTILINE)
    members = [f"{module}.{member}" for module, names in imports for member in re.findall(r"\w+", names)]
    return source, [module for module, _ in imports] + members
