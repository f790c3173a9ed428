"""The decorator for compiled kernels."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from nswxos.support.system import private_folder

# Kernels get their scratch arrays from the caller. Without Numba's allocator (`_nrt`) there is
# no reference counting, which would cost more than the small functions that take a `Market`.
_SPEED_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
"""Numba does not promise to keep these. Kernels give the same results without them."""
_OPTIONS = {"nogil": True, "error_model": "numpy"}
_KERNEL_FILES = (
    "bounds/descent.py",
    "bounds/market.py",
    "bounds/pricing.py",
    "network/push_relabel.py",
    "outcome/envy.py",
    "search/methods/anneal/assignment.py",
    "search/methods/anneal/chains.py",
    "search/methods/clauses/sampler.py",
    "search/methods/enumeration/packing.py",
    "search/methods/random_state.py",
    "support/limits.py",
)
"""The files that hold kernels, or the constants and tuples that kernels use."""


_kernels: list[Any] = []


def kernel(function: Callable[..., Any]) -> Any:
    _kernels.append(_compiled(function))
    return _kernels[-1]


def _compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    # The cache is filed under this name. Numba itself only notices edits to a kernel's own file,
    # and would keep stale copies of the kernels and constants that it takes from others.
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return numba.njit(cache=True, **_options())(function)
    except RuntimeError:  # the install and the home folder are both read-only
        pass
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, private_folder("nswxos-kernels")
    try:
        return numba.njit(cache=bool(numba.config.CACHE_DIR), **_options())(function)
    finally:
        numba.config.CACHE_DIR = before


@cache
def _options() -> dict[str, Any]:
    """Leave out the speed options that this Numba does not know, as it would refuse them."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return _OPTIONS
    return _OPTIONS | {k: v for k, v in _SPEED_OPTIONS.items() if hasattr(CPUTargetOptions, k)}


@cache
def _sources_digest() -> str:
    package = Path(__file__).parents[1]
    files = [package / name for name in _KERNEL_FILES]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:8]


def forget_compiled() -> bool:
    """Remove this package's cached machine code, and say whether there was any."""
    files = [
        file
        for k in _kernels
        if k.stats.cache_path
        for file in Path(k.stats.cache_path).glob(f"*_{_sources_digest()}-*.nb[ic]")
    ]
    for file in files:
        with suppress(OSError):
            file.unlink()
    return bool(files)


def healing(call: Callable[[], object]) -> None:
    """Make a first call of some kernels. A cache that cannot be read is built again."""
    try:
        call()
    except Exception:  # a damaged pickle fails in any way
        if not forget_compiled():
            raise
        call()
