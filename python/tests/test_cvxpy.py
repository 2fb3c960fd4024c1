from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers

from schurlab import Hermitian
from schurlab.cvxpy import SCHURLAB

FORMS = ["auto", "primal", "dual"]
SUITES = ["LPs", "SOCPs", "SDPs", "ECPs", "PCPs", "MixedCPs", "InfeasibleProblems"]
# Integer variables; a test that imports SDPA's package; and those of an interface that takes bounds apart from rows.
NOT_FOR_US = ("test_mi_", "lp_7", "bound_attr", "bounds_attr")
STANDARD = [
    pytest.param(getattr(suite, name), id=name)
    for suite in (getattr(helpers, f"StandardTest{name}") for name in SUITES)
    for name in vars(suite)
    if name.startswith("test_") and not any(word in name for word in NOT_FOR_US)
]


def in_form(form: str) -> SCHURLAB:
    """Some standard tests pass no settings on."""

    class InForm(SCHURLAB):
        def solve_via_data(self, data: Any, warm_start: bool, verbose: bool, options: Any, cache: Any = None) -> Any:
            return super().solve_via_data(data, warm_start, verbose, options | {"form": form})

    return InForm()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("test", STANDARD)
def test_standard(test: Callable[..., object], form: str) -> None:
    test(solver=in_form(form))


@pytest.mark.parametrize("build", [helpers.lp_bound_attr, helpers.socp_bounds_attr])
def test_the_standard_problems_with_bounds(build: Callable[[], Any]) -> None:
    case = build()
    case.solve(SCHURLAB())
    case.verify_objective(4)
    case.verify_primal_values(4)


def theta(way: str, n: int) -> cp.Problem:
    """Of a cycle."""
    edges = [(i, (i + 1) % n) for i in range(n)]
    adjacent = np.roll(np.eye(n), 1, axis=0) + np.roll(np.eye(n), -1, axis=0)
    X = cp.Variable((n, n), **{"psd": {"PSD": True}, "square": {}}.get(way, {"symmetric": True}))
    if way == "eigenvalue":
        return cp.Problem(cp.Minimize(cp.lambda_max(X)), [cp.multiply(1 - adjacent, X - 1) == 0])
    if way == "slack":
        t, Z = cp.Variable(), cp.Variable((n, n), PSD=True)
        return cp.Problem(cp.Minimize(t), [t * np.eye(n) + cp.multiply(adjacent, X) - 1 == Z])
    zeros = [cp.multiply(adjacent, X) == 0] if way == "mask" else [X[i, j] == 0 for i, j in edges]
    cone = {"psd": [], "square": [X >> 0, X == X.T]}.get(way, [X >> 0])
    return cp.Problem(cp.Maximize(cp.sum(X)), [cp.trace(X) == 1, *zeros, *cone])


@pytest.mark.parametrize("way", ["symmetric", "psd", "square", "mask", "eigenvalue", "slack"])
def test_theta_has_a_row_for_each_edge_however_it_is_written(way: str) -> None:
    problem, n = theta(way, 15), 15
    assert problem.solve(solver=SCHURLAB()) == pytest.approx(n / (1 + 1 / np.cos(np.pi / n)), rel=1e-6)
    assert problem.solver_stats.extra_stats.result.problem.m == n + 1


@pytest.mark.parametrize("form", FORMS)
def test_a_hermitian_matrix_stays_one(form: str) -> None:
    root = np.random.default_rng(1).normal(size=(4, 4, 2)) @ [1, 1j]
    H, X = root + root.conj().T, cp.Variable((4, 4), hermitian=True)
    values, vectors = np.linalg.eigh(H)
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(H @ X))), [X >> 0, cp.real(cp.trace(X)) == 1])
    assert problem.solve(solver=SCHURLAB(), form=form) == pytest.approx(values[0], abs=1e-5)
    assert X.value == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0].conj()), abs=1e-3)
    assert problem.constraints[0].dual_value == pytest.approx(H - values[0] * np.eye(4), abs=1e-3)
    passed = problem.solver_stats.extra_stats.result.problem
    assert (passed.cones, passed.m) == ([Hermitian(4)], 15 if form == "dual" else 1)


def random_problem(seed: int) -> cp.Problem:
    """With ties, fixed values, repeated rows and bounds for the elimination. Some are infeasible or unbounded."""
    random = np.random.default_rng(seed)
    x, X, at = cp.Variable(6), cp.Variable((3, 3), symmetric=True), random.normal(size=6)
    rows = random.normal(size=(4, 6)) * (random.random((4, 6)) < 0.4)
    rows[3] = 0.3 * rows[0] - 0.7 * rows[1]
    pool = [
        rows @ x == rows @ at,
        x[0] - 3 * x[1] == at[0] - 3 * at[1],
        x[2] == at[2] + (seed % 5 == 0),
        x >= at - random.random(6),
        x[:3] <= np.array([1e9, np.inf, at[2] + 0.5]),
        cp.norm(x - at) <= 2,
        X[0, 1] == x[3],
        cp.trace(X) + x[4] <= 20,
    ]
    chosen = [constraint for constraint in pool if random.random() < 0.75]
    return cp.Problem(cp.Minimize(random.normal(size=6) @ x + cp.trace(X) + 2), [X >> -np.eye(3), *chosen])


@pytest.mark.parametrize("seed", range(40))
def test_random_problems_agree_with_clarabel(seed: int) -> None:
    problem, peer = random_problem(seed), random_problem(seed)
    peer.solve(solver=cp.CLARABEL)
    for form in FORMS:
        problem.solve(solver=SCHURLAB(), form=form)
        assert problem.status == peer.status
        assert problem.value == pytest.approx(peer.value, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_problems_that_elimination_leaves_empty(form: str) -> None:
    x = cp.Variable(2)
    cases = [
        (cp.sum(x), [x == 2], 4),
        (cp.sum(x), [x == 0, x >= 0], 0),
        (cp.sum(x), [x >= 1], 2),
        (cp.sum(x), [], -np.inf),
        (cp.sum(x), [x[0] == 1], -np.inf),
        (cp.sum(x), [x == 1, x == 2], np.inf),
        (cp.sum(x), [x == 1, x <= 0], np.inf),
        (x[0], [x[0] == 0.1 + 0.2, x[0] == 0.3], 0.3),
    ]
    for objective, constraints, value in cases:
        found = cp.Problem(cp.Minimize(objective), constraints).solve(solver=SCHURLAB(), form=form)
        assert found == pytest.approx(value, abs=1e-6)


def test_settings_and_statistics(capsys: pytest.CaptureFixture[str]) -> None:
    problem = theta("psd", 7)
    problem.solve(solver=SCHURLAB(), config="cg", cg={"preconditioner": "jacobi"}, verbose=True)
    stats = problem.solver_stats
    assert stats.num_iters == len(stats.extra_stats.result.iterations) > 0
    assert stats.extra_stats.result.iterations[0]["preconditioner"] == "jacobi"
    assert stats.solve_time > 0
    assert "pinfeas" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=SCHURLAB(), settings={"method": "hsd"}, max_iterations=2)
    assert problem.status == cp.USER_LIMIT
    with pytest.raises(ValueError, match="did you mean `tol`"):
        problem.solve(solver=SCHURLAB(), tool=1)


@pytest.mark.parametrize(("form", "status"), [("primal", "primal_infeasible"), ("dual", "dual_infeasible")])
def test_the_result_has_the_status_of_the_form_that_was_solved(form: str, status: str) -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [cp.norm(x) <= 1, x[0] + x[1] >= 2])
    problem.solve(solver="SCHURLAB", form=form)
    answer = problem.solver_stats.extra_stats
    assert (problem.status, answer.form, answer.result.status) == ("infeasible", form, status)
