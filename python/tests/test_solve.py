import os
import signal
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pytest
from scipy import sparse

import schurlab
from schurlab import Free, Nonnegative, Problem, SecondOrder, Semidefinite

C = np.array([[2.0, 1, 0], [1, 3, -1], [0, -1, 1]])
EYE = np.eye(3)


@pytest.mark.parametrize(
    "problem",
    [
        (C, [EYE], [1]),
        (C.tolist(), [EYE.tolist()], 1),
        (sparse.csc_matrix(C), [sparse.eye_array(3)], np.ones((1, 1))),
        (C.ravel(), sparse.csr_array(EYE.reshape(1, 9)), [1], [Semidefinite(3)]),
        ([np.triu(C) + np.triu(C, 1)], EYE[None].astype(np.int8), [1], [Semidefinite(3)]),
        (C.astype(">f4"), [EYE[::-1, ::-1]], [True]),
    ],
)
def test_every_way_to_give_the_data_finds_the_least_eigenvalue(problem: Any) -> None:
    result, (values, vectors) = schurlab.solve(problem), np.linalg.eigh(C)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(values[0], abs=1e-6)
    assert result.X[0] == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0]), abs=1e-4)
    assert result.y[0] * EYE + result.Z[0] == pytest.approx(C, abs=1e-6)


def test_blocks_come_back_in_the_order_given() -> None:
    cones = [Semidefinite(3), SecondOrder(3), Free(1), Nonnegative(2)]
    rows = [[EYE, None, None, None], [None, EYE[1], None, None], [None, EYE[2], [-1], None], [None, None, 1, None]]
    problem = Problem([-C, -EYE[0], None, [-1, -1]], rows, [1, 3, 0, 4], cones, maximize=True)
    result = schurlab.solve(problem, "direct")
    assert problem.cones == cones
    assert result.primal_objective == pytest.approx(-np.linalg.eigvalsh(C)[0] - 5, abs=1e-5)
    assert np.concatenate(result.X[1:]) == pytest.approx([5, 3, 4, 4, 0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("cone", "least"),
    [
        (schurlab.Exponential(), np.exp(-2)),
        (schurlab.DualExponential(), 2 * np.exp(-1.5)),
        (schurlab.Power(0.25), 16),
        (schurlab.DualPower(0.5), 1),
    ],
)
def test_the_nonsymmetric_cones_are_as_defined(cone: schurlab.Cone, least: float) -> None:
    result = schurlab.solve((EYE[0], EYE[1:], [1, -2], [cone]))
    assert result.problem.cones == [cone]
    assert result.primal_objective == pytest.approx(least, rel=1e-5)


def test_complex_data_make_a_hermitian_block() -> None:
    H = C + 1j * np.array([[0, 1, 2], [-1, 0, 0], [-2, 0, 0]])
    result, (values, vectors) = schurlab.solve((H, [EYE], [1])), np.linalg.eigh(H)
    assert result.problem.cones == [schurlab.Hermitian(3)]
    assert result.primal_objective == pytest.approx(values[0], abs=1e-6)
    assert result.X[0] == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0].conj()), abs=1e-4)
    assert result.y[0] * EYE + result.Z[0] == pytest.approx(H, abs=1e-6)


def test_a_certificate_is_one() -> None:
    result = schurlab.solve((C, [EYE], [-1]))
    assert result.status == "primal_infeasible"
    assert np.isnan(result.primal_objective)
    assert result.y[0] < 0


def test_settings_records_and_instruments() -> None:
    problem, seen = schurlab.generate("planted", m=np.int64(20), n=10, rank=2, seed=3), []
    probes = {"exact": "direct", "plain": {"config": "cg", "cg.preconditioner": "jacobi"}}
    settings = {"cg": {"preconditioner": "face"}, "tol": np.float64(1e-6), "spectrum": [2], "kappa": "exact"}
    result = schurlab.solve(problem, "cg", callback=seen.append, probes=probes, **settings)
    table = pandas.DataFrame(result.iterations)
    assert result.primal_objective == pytest.approx(problem.optimum, rel=1e-5)
    assert seen == result.iterations
    assert list(table["iter"]) == list(range(1, result.steps + 1))
    assert set(table["preconditioner"]) == {"face"}
    assert result.spectra[2][-1] / result.spectra[2][0] == pytest.approx(table["kappa"][1])
    assert {row["iter"] for row in result.krylov if row["eigenvalues"]} == {2}
    assert {row["probe"] for row in result.probes} == set(probes)


@pytest.mark.parametrize("name", ["p.dat-s", "p.cbf", "p.mat.gz"])
def test_files_and_warm_starts(tmp_path: Path, name: str) -> None:
    problem = schurlab.generate("planted", m=20, n=10, rank=2)
    problem.write(tmp_path / name)
    cold, rough = schurlab.solve(tmp_path / name), schurlab.solve(tmp_path / name, tol=1e-3)
    rough.write(tmp_path / "rough")
    assert abs(cold.primal_objective) == pytest.approx(abs(problem.optimum), rel=1e-6)
    assert bool(cold.named_values) == name.endswith("cbf")
    for start in rough, tmp_path / "rough":
        assert schurlab.solve(str(tmp_path / name), start=start).steps < cold.steps


@pytest.mark.parametrize(
    ("problem", "settings", "error", "words"),
    [
        ((C, [np.eye(2)], [1]), {}, ValueError, r"A\[0\] must have the shape \(3, 3\)"),
        ((C, [EYE], [1, 2]), {}, ValueError, "length 1"),
        ((C, EYE, [1]), {}, ValueError, "3 columns"),
        ((C * np.nan, [EYE], [1]), {}, ValueError, "C holds NaN"),
        ((C, [sparse.eye_array(3) * np.inf], [1]), {}, ValueError, r"A\[0\] holds NaN"),
        ((C, [EYE], [np.nan]), {}, ValueError, "b holds NaN"),
        ((C * 1j, [EYE], [1], [Semidefinite(3)]), {}, TypeError, "real numbers"),
        ((C, ["text"], [1]), {}, TypeError, "must hold numbers"),
        ((C[:2], [EYE], [1]), {}, ValueError, "square"),
        (([C], [], [], [Semidefinite(3), Free(1)]), {}, ValueError, "1 blocks"),
        ((C, [EYE], [1], [3]), {}, TypeError, "not a cone"),
        (([], [], [], []), {}, ValueError, "at least one block"),
        (([None], [], [], [Semidefinite(10**6)]), {}, MemoryError, "limit"),
        (([None], [], [], [Semidefinite(10**10)]), {}, MemoryError, "limit"),
        (3, {}, TypeError, "a problem is"),
        ("missing.dat-s", {}, FileNotFoundError, "missing.dat-s"),
        (__file__, {}, ValueError, "line 1"),
        ((C, [EYE], [1]), {"tool": 1e-3}, ValueError, "did you mean `tol`"),
        ((C, [EYE], [1]), {"tol": np.nan}, ValueError, "tol"),
        ((C, [EYE], [1]), {"tol": None}, TypeError, "None"),
        ((C, [EYE], [1]), {"config": "drect"}, ValueError, "direct"),
        ((C, [EYE], [1]), {"strategy": dict}, TypeError, "not a subclass"),
        ((C, [EYE], [1]), {"start": schurlab.solve(([1], [[1]], [1]))}, ValueError, "another shape"),
    ],
)
def test_bad_input_is_named(problem: Any, settings: dict[str, Any], error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        schurlab.solve(problem, **settings)


def test_a_bad_generator_is_named() -> None:
    with pytest.raises(ValueError, match="edgs"):
        schurlab.generate("max-cut", n=5, edgs=3)


def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it() -> None:
    # It would take minutes, and the timer's thread can fire only if the solve has let go of the GIL.
    problem = schurlab.generate("theta", n=150, m=5000)
    endless = {"cg.preconditioner": "none", "cg.stopping": "residual", "cg.corrector_tol": 1e-300, "cg.step_limit": 1e3}
    # A shell's background job starts with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        schurlab.solve(problem, "cg", threads=1, **endless)
    assert schurlab.solve((C, [EYE], [1])).status == "optimal"
