"""Where CVXPY's rows lie in the cones."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Indices, Sparse
from .._cones import Cone, Exponential, Hermitian, Semidefinite

HALF_ROOT = np.sqrt(0.5)
# What rounding may leave of an entry that a real form repeats.
REPEATED = 1e-14


def _in_triangle(i: Indices, j: Indices) -> Indices:
    """CVXPY gives the upper triangle by columns, with √2 off the diagonal."""
    high = np.maximum(i, j)
    return np.asarray(high * (high + 1) // 2 + np.minimum(i, j))


def _matrix(*parts: tuple[Any, Indices], width: int) -> sparse.coo_array:
    """Each part gives every row a value in one column."""
    rows = np.arange(len(parts[0][1]))
    terms = [(np.broadcast_to(values, rows.shape), (rows, columns)) for values, columns in parts]
    total = sum(sparse.csr_array(term, shape=(len(rows), width)) for term in terms)
    return sparse.coo_array(total)


@lru_cache
def placing(cone: Cone) -> sparse.coo_array:
    """The isometry from a cone's rows to its flat block."""
    places = np.arange(cone.length)
    if not isinstance(cone, Semidefinite):
        # CVXPY's exponential cone has its entries the other way round.
        return _matrix((1.0, places[::-1] if isinstance(cone, Exponential) else places), width=cone.length)
    n, (i, j) = cone.size, np.divmod(places, cone.size)
    weights = np.where(i == j, 1.0, HALF_ROOT)
    if not isinstance(cone, Hermitian):
        return _matrix((weights, _in_triangle(i, j)), width=n * (n + 1) // 2)
    low, high = np.minimum(i, j), np.maximum(i, j)
    return _matrix((weights, low * n + high), (1j * HALF_ROOT * np.sign(i - j), high * n + low), width=n * n)


@lru_cache
def _folding(n: int) -> sparse.coo_array:
    """From the triangle of [R −I; I R] to n² rows: R on and above the diagonal, and I below it."""
    i, j = np.divmod(np.arange(n * n), n)
    first = np.where(i <= j, _in_triangle(i, j), _in_triangle(n + i, j))
    second = np.where(i <= j, _in_triangle(n + i, n + j), _in_triangle(i, n + j))
    return _matrix((HALF_ROOT, first), (np.where(i <= j, HALF_ROOT, -HALF_ROOT), second), width=n * (2 * n + 1))


def folded(order: int, rows: Sparse) -> tuple[Cone, sparse.coo_array]:
    """A semidefinite block's cone, and the map to that cone's rows.

    CVXPY hands a Hermitian matrix over as its real form, which is found again in the rows of [A b].
    """
    if order % 2 == 0:
        folding = _folding(order // 2)
        if not (abs(folding.T @ (folding @ rows) - rows) > REPEATED * abs(rows)).count_nonzero():
            return Hermitian(order // 2), folding
    return Semidefinite(order), sparse.eye_array(rows.shape[0], format="coo")
