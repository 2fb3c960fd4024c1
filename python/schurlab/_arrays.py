"""Checks of the user's arrays. Nothing reaches the native module without one."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = sparse.csr_array


def numbers(value: object, what: str, *, may_be_complex: bool = True) -> Any:
    """A dense or sparse array of numbers."""
    try:
        array: Any = value if sparse.issparse(value) else np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{what} is not an array: {error}") from None
    if array.dtype.kind not in ("biufc" if may_be_complex else "biuf"):
        found = f"an array of {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"{what} must hold {'' if may_be_complex else 'real '}numbers, and is {found}")
    return array


def check_finite(values: NDArray[Any], what: str) -> None:
    if not np.isfinite(values).all():
        raise ValueError(f"{what} holds NaN or an infinite number")


def vector(value: object, length: int | None, what: str) -> Array:
    """A vector, which may come as one row or column."""
    array = numbers(value, what, may_be_complex=False)
    size = int(np.prod(array.shape))
    if sum(side != 1 for side in array.shape) > 1 or length not in (None, size):
        wanted = "a vector" if length is None else f"a vector of length {length}"
        raise ValueError(f"{what} must be {wanted}, and has the shape {array.shape}")
    return np.ascontiguousarray(array.toarray() if sparse.issparse(array) else array, dtype=np.float64).ravel()
