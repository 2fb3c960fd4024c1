"""A solve of CVXPY's program, with a status that holds for that program."""

from dataclasses import dataclass, field
from typing import Any

from cvxpy import settings as statuses

from .._solve import Result, solve, tolerance
from . import _forms
from ._program import Point, Program

# Elimination changes the norms that the errors are relative to, so they may be this many times the tolerance.
SLACK = 10.0
# A run that stopped short is `optimal_inaccurate` up to this error, and otherwise a failure.
ROUGH = 1e-4
# A second try without elimination is made if its M is at most this large, or twice the first.
CHEAP_ORDER = 2000

LIMITS = ("iteration_limit", "time_limit")
SETTLED = (statuses.OPTIMAL, statuses.INFEASIBLE, statuses.UNBOUNDED, statuses.USER_LIMIT)


@dataclass
class Answer:
    """`problem.solver_stats.extra_stats`."""

    status: str
    """CVXPY's."""
    form: str
    """`primal` or `dual`."""
    error: float
    """The largest relative residual or gap, recomputed on CVXPY's own data."""
    result: Result
    """The solve of that form, with its `iterations` and its `problem`."""
    seconds: float
    """That of the solver, in all tries."""
    point: Point = field(repr=False)


def _attempt(form: _forms.Form, settings: dict[str, Any]) -> Answer:
    result = solve(form.problem(), **settings)
    program, point, is_stated = form.program, form.point(result), not form.reduced.rounds
    error = program.error(point)
    if result.status == form.infeasible:
        status = statuses.INFEASIBLE if is_stated or program.is_infeasible_by(point) else statuses.INFEASIBLE_INACCURATE
    elif result.status == form.unbounded:
        status = statuses.UNBOUNDED if is_stated or program.is_unbounded_by(point) else statuses.UNBOUNDED_INACCURATE
    elif result.status in LIMITS:
        status = statuses.USER_LIMIT
    elif result.status == "optimal" and error <= SLACK * tolerance(**settings):
        status = statuses.OPTIMAL
    else:
        status = statuses.OPTIMAL_INACCURATE if max(error, result.error) <= ROUGH else statuses.SOLVER_ERROR
    return Answer(status, form.name, error, result, result.seconds, point)


def answer(program: Program, form_name: str, settings: dict[str, Any]) -> Answer:
    form = _forms.smallest(program, form_name)
    first = _attempt(form, settings)
    is_stated = isinstance(form, _forms.Dual) and not form.reduced.rounds
    if first.status in SETTLED or form_name != "auto" or is_stated or len(program.c) > max(CHEAP_ORDER, 2 * form.order):
        return first
    second = _attempt(_forms.as_stated(program), settings)
    first.seconds = second.seconds = first.seconds + second.seconds
    is_better = second.status in SETTLED and second.status != statuses.USER_LIMIT
    return (
        second if is_better or (second.status == statuses.OPTIMAL_INACCURATE and second.error < first.error) else first
    )
