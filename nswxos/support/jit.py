"""The decorator for compiled kernels."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

# Kernels get their scratch arrays from the caller. Without Numba's allocator (`_nrt`) there is
# no reference counting, which would cost more than the small functions that take a `Market`.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    # The cache is filed under this name. Numba itself only notices edits to a kernel's own file,
    # and would keep stale copies of the kernels and constants that it takes from others.
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # the install and the home folder are both read-only
        pass
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _private_folder()
    try:
        return numba.njit(cache=bool(numba.config.CACHE_DIR), **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = before


@cache
def _sources_digest() -> str:
    package = Path(__file__).parents[1]
    files = [
        *package.glob("bounds/*.py"),
        *package.glob("network/*.py"),
        *package.glob("outcome/*.py"),
        *package.glob("search/**/*.py"),
        package / "support/limits.py",
    ]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:8]


def _private_folder() -> str:
    """A temporary folder that no other user can write machine code to, or "" if there is none."""
    try:
        folder = Path(tempfile.gettempdir(), f"nswxos-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return ""
    return str(folder) if status.st_uid == os.getuid() and not status.st_mode & 0o077 else ""
