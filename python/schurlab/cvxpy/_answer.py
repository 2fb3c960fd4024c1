"""A solve of CVXPY's program, in CVXPY's terms."""

from dataclasses import dataclass, field, replace
from typing import Any

from cvxpy import settings as statuses

from .. import _native
from .._problem import Problem
from .._solve import Result, solve
from ._program import Point, Program

# A run that stopped short is `optimal_inaccurate` up to this error, and otherwise a failure.
ROUGH = 1e-4
# The problems of the attempts that follow those in the first form.
AS_STATED = "the model as stated"
OPPOSITE = "the model in the opposite form"
# X of the dual form holds the model's multipliers, so a certificate speaks of the other side there.
OF_DUAL_FORM = {"primal_infeasible": "dual_infeasible", "dual_infeasible": "primal_infeasible"}
STATUSES = {
    "optimal": statuses.OPTIMAL,
    "optimal_on_face": statuses.OPTIMAL,
    "primal_infeasible": statuses.INFEASIBLE,
    "dual_infeasible": statuses.UNBOUNDED,
    "iteration_limit": statuses.USER_LIMIT,
    "time_limit": statuses.USER_LIMIT,
}


@dataclass
class Answer:
    """`problem.solver_stats.extra_stats`."""

    status: str
    """CVXPY's."""
    form: str
    """`primal` or `dual`."""
    error: float
    """The largest DIMACS error, on CVXPY's own data."""
    result: Result
    """The solve, with its `iterations`. Its `status`, `problem`, `X`, `y` and `Z` are those of that form."""
    seconds: float
    """That of the solver, in all attempts."""
    point: Point = field(repr=False)


def _form(result: Result) -> str:
    return "dual" if result.problem._native.is_dual() else "primal"


def _in_form(result: Result, eliminate: str, form: str, is_ray: bool) -> Result:
    """The same with the problem of this form, in place of the program."""
    wish = _native.Settings("auto", [("eliminate", eliminate), ("form", form)])
    if not (found := _native.in_form(result.problem._native, wish, result._solution, is_ray)):
        return result
    native, solution = found
    return replace(result, problem=Problem._wrap(native), _solution=solution, _of_program=result)


def _as_solved(result: Result, settings: dict[str, Any], is_ray: bool) -> Result:
    """In the form of the first attempt that ended as the solve did."""
    solved = next((attempt["problem"] for attempt in result.attempts if attempt["status"] == result.status), None)
    if solved == AS_STATED:
        return result
    first = _in_form(result, settings["eliminate"], settings["form"], is_ray)
    if solved == OPPOSITE:
        return _in_form(result, settings["eliminate"], "primal" if _form(first) == "dual" else "dual", is_ray)
    return first


def answer(program: Program, settings: dict[str, Any]) -> Answer:
    settings = {"eliminate": "on", "form": "auto"} | settings
    if isinstance(start := settings.get("start"), Result):
        settings["start"] = start._of_program or start
    result = solve(program.problem, **settings)
    result.warnings[:0] = program.warnings
    status = STATUSES.get(
        result.status, statuses.OPTIMAL_INACCURATE if result.error <= ROUGH else statuses.SOLVER_ERROR
    )
    is_ray = status in (statuses.INFEASIBLE, statuses.UNBOUNDED)
    solved = _as_solved(result, settings, is_ray)
    if _form(solved) == "dual":
        solved = replace(solved, status=OF_DUAL_FORM.get(solved.status, solved.status))
    return Answer(status, _form(solved), result.error, solved, result.seconds, program.point(result, is_ray))
