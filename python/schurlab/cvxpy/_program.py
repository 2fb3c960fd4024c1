"""CVXPY's conic program, and the judge of answers to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array, Sparse, check_finite
from .._cones import Cone, Exponential, Nonnegative, Power, SecondOrder
from . import _layout

# A certificate's objective must be this much of its terms, and its violation at most this much of that. The solver has
# judged it more strictly in its own form; this finds what rounding in the elimination has made up.
RAY_OBJECTIVE = 1e-9
RAY_VIOLATION = 1e-6


@dataclass
class Point:
    """x, the slacks s and the multipliers λ. The last two have an entry for each row."""

    x: Array
    s: Array
    multipliers: Array


@dataclass
class Program:
    """min cᵀx with Ax + s = b, where s is zero in the first `equations` rows, and lies in the cones in the others."""

    A: Sparse
    b: Array
    c: Array
    equations: int
    cones: list[Cone]
    folding: Sparse
    """From CVXPY's rows to these, which are fewer where a block is Hermitian."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Program":
        dims, A, b = data["dims"], sparse.csr_array(data["A"], dtype=float, copy=True), np.array(data["b"], dtype=float)
        # An infinite limit is none: its row becomes 0 ≤ 1.
        is_open = np.isposinf(b)
        is_open[: dims.zero] = is_open[dims.zero + dims.nonneg :] = False
        b[is_open], A.data[np.repeat(is_open, np.diff(A.indptr))] = 1.0, 0.0
        A.eliminate_zeros()
        for values in A.data, b, data["c"]:
            check_finite(values, "the problem")
        cones: list[Cone] = [Nonnegative(dims.nonneg)] if dims.nonneg else []
        cones += [SecondOrder(n) for n in dims.soc]
        row, both = dims.zero + dims.nonneg + sum(dims.soc), sparse.hstack([A, sparse.csr_array(b[:, None])], "csr")
        foldings = [sparse.eye_array(row)]
        for order in dims.psd:
            cone, folding = _layout.folded(order, both[row : row + order * (order + 1) // 2])
            cones.append(cone)
            foldings.append(folding)
            row += folding.shape[1]
        cones += [Exponential()] * dims.exp + [Power(float(alpha)) for alpha in dims.p3d]
        folding = sparse.block_diag([*foldings, sparse.eye_array(len(b) - row)], "csr")
        return cls(folding @ A, folding @ b, np.asarray(data["c"], dtype=float), dims.zero, cones, folding)

    @property
    def inequalities(self) -> slice:
        """The rows of the nonnegative cone."""
        count = sum(cone.size for cone in self.cones[:1] if isinstance(cone, Nonnegative))
        return slice(self.equations, self.equations + count)

    @cached_property
    def placing(self) -> Sparse:
        """The isometry from the rows to the flat blocks. It is zero on the equations."""
        return sparse.block_diag([sparse.coo_array((0, self.equations)), *map(_layout.placing, self.cones)], "csr")

    def error(self, point: Point) -> float:
        """The largest of DIMACS's residuals and gap. The solver has seen to it that s and λ are in their cones."""
        primal, dual = self.c @ point.x, -self.b @ point.multipliers
        errors = [
            np.linalg.norm(self.A @ point.x + point.s - self.b) / (1 + _largest(self.b)),
            np.linalg.norm(self.A.T @ point.multipliers + self.c) / (1 + _largest(self.c)),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        ]
        return float(np.nan_to_num(np.max(errors), nan=np.inf))

    def _is_ray(self, cost: Array, ray: Array, violation: Array) -> bool:
        descent = -(cost @ ray) / (np.abs(cost) @ np.abs(ray) or 1.0)
        allowed = RAY_VIOLATION * descent * (_largest(self.A.data) or 1.0) * _largest(ray)
        return bool(descent >= RAY_OBJECTIVE and _largest(violation) <= allowed)

    def is_infeasible_by(self, point: Point) -> bool:
        return self._is_ray(self.b, point.multipliers, self.A.T @ point.multipliers)

    def is_unbounded_by(self, point: Point) -> bool:
        return self._is_ray(self.c, point.x, self.A @ point.x + point.s)


def _largest(values: Array) -> float:
    return float(np.abs(values).max(initial=0.0))
