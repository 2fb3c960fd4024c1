"""The two ways to state CVXPY's program as min C•X with 𝒜X = b.

In the primal form X is the slack s, and M has a row for each row that is left once x is eliminated. In the dual form
y is x, and M has a row for each variable that is left once the equations are used.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from .._arrays import Array, Indices, Sparse
from .._cones import Cone, DualExponential, DualPower, Exponential, Free, Nonnegative, Power
from .._problem import Problem
from .._solve import Result
from ._elimination import Elimination
from ._program import Point, Program


class Form(ABC):
    name: ClassVar[str]
    infeasible: ClassVar[str]
    """The solver's status if the program is infeasible."""
    unbounded: ClassVar[str]
    order: int
    free: int

    def __init__(self, program: Program, reduced: Elimination) -> None:
        self.program, self.reduced = program, reduced
        self.variables = reduced.live_variables()
        # An inequality that has lost its variables and holds would leave no interior.
        rows = np.arange(len(program.b))[program.inequalities]
        slacks, uses = reduced.free + rows, np.bincount(reduced.E.indices, minlength=len(reduced.c))
        is_alone = (np.diff(reduced.E.indptr)[rows] == 1) & (uses[slacks] == 1) & (reduced.c[slacks] == 0)
        self.idle = rows[is_alone & (reduced.E.diagonal(reduced.free)[rows] == 1) & (reduced.b[rows] >= 0)]
        self.placing = program.placing[np.delete(np.arange(program.placing.shape[0]), self.idle - program.equations)]
        left = len(rows) - len(self.idle)
        self.cones = ([Nonnegative(left)] if left else []) + program.cones[len(rows) > 0 :]

    def _problem(self, c: Any, matrix: Sparse, b: Array, cones: list[Cone]) -> Problem:
        """The free block comes first. Without any block, a variable that is best at zero stands in."""
        cones = [Free(self.free), *cones] if self.free else cones
        return Problem(c, matrix, b, cones) if cones else Problem([1.0], np.zeros((len(b), 1)), b)

    def _split(self, blocks: list[Any]) -> tuple[Array, Array]:
        """The free block, and the others by the program's rows."""
        flat = np.concatenate([block.ravel() for block in blocks])
        in_cones = flat[self.free : self.free + self.placing.shape[0]]
        return flat[: self.free].real, (self.placing.T @ in_cones.conj()).real

    @abstractmethod
    def problem(self) -> Problem: ...

    @abstractmethod
    def _reduced_point(self, result: Result) -> tuple[Array, Array, Array, Array]:
        """The live variables, s, the multipliers of the rows that are left, and those of the cones."""

    def point(self, result: Result) -> Point:
        is_ray = result.status in (self.infeasible, self.unbounded)
        live, s, multipliers, of_cones = self._reduced_point(result)
        s[self.idle] = 0.0 if is_ray else self.reduced.b[self.idle]
        v = np.concatenate([np.zeros(self.reduced.free), s])
        v[self.variables] = live
        self.reduced.restore_variables(v, is_ray)
        self.reduced.restore_multipliers(multipliers, is_ray)
        multipliers[self.program.equations :] = of_cones[self.program.equations :]
        return Point(v[: self.reduced.free], s, multipliers)


class Primal(Form):
    name, infeasible, unbounded = "primal", "primal_infeasible", "dual_infeasible"

    def __init__(self, program: Program, reduced: Elimination) -> None:
        super().__init__(program, reduced)
        self.rows: Indices = np.setdiff1d(np.flatnonzero(reduced.live_rows()), self.idle)
        self.order, self.free = len(self.rows), len(self.variables)

    def problem(self) -> Problem:
        reduced, n = self.reduced, self.reduced.free
        rows = reduced.E[self.rows]
        matrix = sparse.hstack([rows[:, self.variables], rows[:, n:] @ self.placing.T], format="csr")
        c = np.concatenate([reduced.c[self.variables], self.placing @ reduced.c[n:]])
        return self._problem(c, matrix, reduced.b[self.rows], self.cones)

    def _reduced_point(self, result: Result) -> tuple[Array, Array, Array, Array]:
        multipliers = np.zeros(len(self.program.b))
        multipliers[self.rows] = -result.y
        return *self._split(result.X), multipliers, self._split(result.Z)[1]


def _dual(cone: Cone) -> Cone:
    if isinstance(cone, Power):
        return DualPower(cone.alpha)
    return DualExponential() if isinstance(cone, Exponential) else cone


class Dual(Form):
    name, infeasible, unbounded = "dual", "dual_infeasible", "primal_infeasible"

    def __init__(self, program: Program, reduced: Elimination) -> None:
        super().__init__(program, reduced)
        self.equations: Indices = np.flatnonzero(reduced.live_rows()[: program.equations])
        self.order, self.free = len(self.variables), len(self.equations)

    def problem(self) -> Problem:
        reduced = self.reduced
        columns = reduced.E[:, self.variables]
        matrix = sparse.vstack([columns[self.equations], self.placing @ columns]).T.tocsr()
        c = np.concatenate([reduced.b[self.equations], self.placing @ reduced.b])
        return self._problem(c, matrix, -reduced.c[self.variables], [_dual(cone) for cone in self.cones])

    def _reduced_point(self, result: Result) -> tuple[Array, Array, Array, Array]:
        of_equations, of_cones = self._split(result.X)
        multipliers = of_cones.copy()
        multipliers[self.equations] = of_equations
        return result.y, self._split(result.Z)[1], multipliers, of_cones


def _system(program: Program) -> Elimination:
    """[A I]·(x, s) = b. An equation has a place in s too, whose column is empty."""
    slacks = sparse.diags_array((np.arange(len(program.b)) >= program.equations).astype(float))
    matrix = sparse.hstack([program.A, slacks], format="csr")
    matrix.eliminate_zeros()
    return Elimination(matrix, program.b, np.concatenate([program.c, np.zeros(len(program.b))]), len(program.c))


def as_stated(program: Program) -> Form:
    return Dual(program, _system(program))


def smallest(program: Program, name: str) -> Form:
    """The form of this name, or for `auto` the one with the smaller M."""
    if name not in ("auto", Primal.name, Dual.name):
        raise ValueError(f"`form` must be auto, primal or dual, not {name!r}")
    is_equation = np.arange(len(program.b)) < program.equations
    # Equations that fix a variable or tie two are of use to both forms.
    reduced = _system(program).through(is_equation, longest=2)
    forms: list[Form] = [] if name == Primal.name else [Dual(program, reduced.through(is_equation))]
    if name != Dual.name:
        forms.append(Primal(program, reduced.through(np.ones_like(is_equation))))
    return min(forms, key=lambda form: (form.order, form.free))
