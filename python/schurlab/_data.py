"""From the ways to give C and A to one sparse matrix, with C as its first row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._arrays import Indices, Sparse, check_finite, numbers
from ._cones import Cone, Hermitian, Nonnegative, Semidefinite


def implied_cone(objective: object) -> Cone:
    shape = numbers(objective, "without `cones`, C").shape
    if len(shape) == 2 and shape[0] == shape[1]:
        return Semidefinite(shape[0])
    if len(shape) == 1:
        return Nonnegative(shape[0])
    raise ValueError(f"without `cones`, C must be a vector or a square matrix, and has the shape {shape}")


def _nonzeros(value: object, shape: tuple[int, ...], what: str) -> tuple[Indices, NDArray[Any]]:
    """The flat places and values of an array of this shape, or of the same as one row or column."""
    array, length = numbers(value, what), int(np.prod(shape))
    if array.shape not in (shape, (length,), (length, 1), (1, length)) and (array.shape, length) != ((), 1):
        raise ValueError(f"{what} must have the shape {shape}, and has {array.shape}")
    if sparse.issparse(array):
        entries = array.tocoo()
        places, values = np.ravel_multi_index(entries.coords, array.shape), entries.data
    else:
        places = np.flatnonzero(array)
        values = array.ravel()[places]
    check_finite(values, what)
    return places, values


def _row(value: object, cones: Sequence[Cone], starts: Indices, what: str) -> tuple[Indices, NDArray[Any]]:
    is_listed = isinstance(value, list | tuple) and len(value) == len(cones)
    if not is_listed:
        if isinstance(value, list | tuple) and len(cones) > 1 and not all(map(np.isscalar, value)):
            raise ValueError(f"{what} has {len(value)} blocks, and there are {len(cones)} cones")
        return _nonzeros(value, cones[0].shape if len(cones) == 1 else (int(starts[-1]),), what)
    places, values = [np.empty(0, np.intp)], [np.empty(0)]
    for k, block in enumerate(value):  # type: ignore[arg-type, var-annotated]
        if block is not None:
            inside, found = _nonzeros(block, cones[k].shape, f"block {k} of {what}")
            places.append(inside + starts[k])
            values.append(found)
    return np.concatenate(places), np.concatenate(values)


def stacked(objective: object, constraints: Any, cones: Sequence[Cone]) -> Sparse:
    if sum(cone.length for cone in cones) > np.iinfo(np.intp).max:
        raise MemoryError("the cones are past the limit of an array's size")
    starts = np.cumsum([0, *(cone.length for cone in cones)])
    width = int(starts[-1])
    rows, matrix = [_row(objective, cones, starts, "C")], sparse.csr_array((0, width))
    if getattr(constraints, "ndim", None) == 2:
        matrix = sparse.csr_array(numbers(constraints, "A"))
        check_finite(matrix.data, "A")
        if matrix.shape[1] != width:
            raise ValueError(f"A has {matrix.shape[1]} columns, and the cones have {width} entries")
    else:
        rows += [_row(row, cones, starts, f"A[{i}]") for i, row in enumerate(constraints)]
    places, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    ends = np.cumsum([0, *(len(row[0]) for row in rows)])
    whole = sparse.vstack([sparse.csr_array((values, places, ends), shape=(len(rows), width)), matrix], format="csr")
    whole.check_format()
    return whole


def check_real_blocks(rows: Sparse, cones: Sequence[Cone]) -> None:
    ends = np.cumsum([cone.length for cone in cones])
    for k in np.unique(np.searchsorted(ends, rows.indices[rows.data.imag != 0], side="right")):
        if not isinstance(cones[k], Hermitian):
            raise TypeError(f"block {k} is {cones[k]}, so its data must be real numbers")
