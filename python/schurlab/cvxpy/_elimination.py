"""Sparse Gaussian elimination of free variables from min cᵀv with Ev = b, and the way back."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._arrays import Array, Indices, Sparse

# A pivot is at least this much of the largest free entry in its row, which bounds the multipliers.
THRESHOLD = 0.5
# A difference that is this small beside its terms is rounding, and counts as zero.
CANCELLED = 1e-13
# x = limit − s keeps the digits of x only if the limit is no larger than this.
FAR = 1e4
# Each round takes a share of the pivots that are left, so few are needed. Without them the problem is only larger.
ROUNDS = 40


@dataclass
class Round:
    """Pivots that share no row or column entry, with their rows and columns as they were."""

    rows: Indices
    columns: Indices
    pivots: Array
    row_entries: Sparse
    column_entries: Sparse
    b: Array
    c: Array


def _less(values: Array, matrix: Sparse, v: Array) -> Array:
    difference: Array = values - matrix @ v
    difference[np.abs(difference) <= CANCELLED * (abs(matrix) @ np.abs(v))] = 0.0
    return difference


def _first_of_each(keys: Indices, among: Indices) -> Indices:
    return among[np.sort(np.unique(keys[among], return_index=True)[1])]


@dataclass(frozen=True)
class Elimination:
    """The first `free` variables are free. E keeps its shape: a row or column that is gone is empty."""

    E: Sparse
    b: Array
    c: Array
    free: int
    rounds: tuple[Round, ...] = ()

    def _pivots(self, allowed: NDArray[np.bool_], longest: float) -> tuple[Indices, Indices, Array]:
        entries = self.E.tocoo()
        rows, columns, sizes = entries.row, entries.col, np.where(entries.col < self.free, np.abs(entries.data), 0.0)
        in_row, in_column = np.bincount(rows)[rows].astype(float), np.bincount(columns)[columns].astype(float)
        largest, has_slack = np.zeros(len(self.b)), np.zeros(len(self.b), dtype=bool)
        np.maximum.at(largest, rows, sizes)
        has_slack[rows[columns >= self.free]] = True
        fill = (in_row - 1) * (in_column - 1) - (in_row + in_column - 1)
        is_near = ~has_slack[rows] | (np.abs(self.b[rows]) <= FAR * sizes)
        is_stable = (sizes > 0) & (sizes >= THRESHOLD * largest[rows]) & is_near
        found = np.flatnonzero(allowed[rows] & (in_row <= longest) & (fill <= 0) & is_stable)
        # Ties are broken at random, or a chain x₀ = x₁ = x₂ = … would take a round for each link.
        shuffled = np.random.default_rng(len(self.rounds)).permutation(found)
        shift = np.abs(self.b[rows[shuffled]]) / sizes[shuffled]
        found = shuffled[np.lexsort((shift * has_slack[rows[shuffled]], in_column[shuffled], in_row[shuffled]))]
        found = _first_of_each(columns, _first_of_each(rows, found))
        # Of two that meet, the later one waits.
        meetings = self.E[rows[found]][:, columns[found]].tocoo()
        found = np.delete(found, np.maximum(meetings.row, meetings.col)[meetings.row != meetings.col])
        return rows[found], columns[found], entries.data[found]

    def _after(self, rows: Indices, columns: Indices, pivots: Array) -> Self:
        step = Round(rows, columns, pivots, self.E[rows], self.E[:, columns], self.b[rows], self.c[columns])
        scaled = sparse.diags_array(1 / pivots) @ step.row_entries
        matrix = self.E - step.column_entries @ scaled
        matrix = matrix.multiply(abs(matrix) > CANCELLED * (abs(step.column_entries) @ abs(scaled))).tocsr()
        matrix.eliminate_zeros()
        b, c = _less(self.b, step.column_entries, step.b / pivots), _less(self.c, scaled.T, step.c)
        return replace(self, E=matrix, b=b, c=c, rounds=(*self.rounds, step))

    def through(self, allowed: NDArray[np.bool_], longest: float = np.inf) -> Self:
        """Eliminates by the allowed rows of at most this length, wherever that adds no nonzeros."""
        for _ in range(ROUNDS):
            rows, columns, pivots = self._pivots(allowed, longest)
            if not len(rows):
                break
            self = self._after(rows, columns, pivots)
        return self

    def live_rows(self) -> Any:
        """Whether each row still says something."""
        return (np.diff(self.E.indptr) > 0) | (self.b != 0)

    def live_variables(self) -> Indices:
        """The free variables that still matter."""
        is_used = np.bincount(self.E.indices, minlength=len(self.c)) > 0
        return np.flatnonzero((is_used | (self.c != 0))[: self.free])

    def restore_variables(self, v: Array, is_ray: bool) -> None:
        """Fills in the eliminated variables, which are zero on entry."""
        for step in reversed(self.rounds):
            v[step.columns] = ((0.0 if is_ray else step.b) - step.row_entries @ v) / step.pivots

    def restore_multipliers(self, multipliers: Array, is_ray: bool) -> None:
        """Likewise for the λ of the pivots' rows, from c + Eᵀλ = 0 in their columns."""
        for step in reversed(self.rounds):
            multipliers[step.rows] = -((0.0 if is_ray else step.c) + step.column_entries.T @ multipliers) / step.pivots
