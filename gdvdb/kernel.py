"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile once for each installation, and run without the interpreter lock so that threads use all cores."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline_kernel(function: Function) -> Function:
    """A step of a kernel, compiled into its callers: a call that passes arrays costs more than such a step."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def bare_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It counts no references, which would dominate short calls that pass arrays."""
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
