"""How the kernels are compiled. Only modules that hold kernels import this, since numba is slow to import.

Compiled functions that call each other must share a file, since numba's cache does not notice edits to a
callee elsewhere. This file is the exception: its digest is part of every cached kernel's name.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_DIGEST = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "arcp", "nsz", "nnan", "ninf"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Its arguments must be finite."""
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For scalar helpers: a loop that makes a call is not vectorised."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


@inlined
def fade(exponent: float) -> float:
    """exp(-exponent) to about 1e-9, in operations that vectorise."""
    z = min(exponent, 40.0) * (-1 / 32)
    y = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120 + z * (1 / 720 + z / 5040))))))
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y
