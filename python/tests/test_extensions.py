import gc
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy.sparse.linalg import cg

import schurlab
from schurlab import Accuracy, Direction, NewtonEquation, Solved, System

Array = np.ndarray
PLANTED = schurlab.generate("planted", m=20, n=10, rank=2)
Spiked = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "spiked.py"))["Spiked"]


def mixed() -> schurlab.Problem:
    cones = [schurlab.Semidefinite(3), schurlab.Nonnegative(4), schurlab.SecondOrder(3), schurlab.Hermitian(2)]
    inside = np.concatenate([np.eye(3).ravel(), np.ones(4), [1, 0, 0], np.eye(2).ravel()])
    A = np.random.default_rng(1).normal(size=(6, len(inside))).astype(complex)
    A[:, -2] *= 1j
    return schurlab.Problem(inside, A, (A @ inside).real, cones)


class Dense(schurlab.Strategy):
    def solve(self, system: System, rhs: Array, accuracy: Accuracy, guess: Array) -> Any:
        return np.linalg.solve(system.assemble(), rhs)


class Scipy(schurlab.Strategy):
    def solve(self, system: System, rhs: Array, accuracy: Accuracy, guess: Array) -> Solved:
        dy, failed = cg(system.M, rhs, guess, rtol=1e-12, maxiter=500)
        system.record("mine", 7)
        return Solved(dy, steps=1, converged=not failed)


class Composed(schurlab.Strategy):
    def __init__(self, settings: schurlab.Settings) -> None:
        self.rule, self.inner = settings.stopping_rule(), settings.preconditioner("face")

    def prepare(self, system: System) -> None:
        self.rule.prepare(system)
        self.inner.prepare(system)

    def solve(self, system: System, rhs: Array, accuracy: Accuracy, guess: Array) -> Solved:
        return system.conjugate_gradients(
            0 * rhs,
            rhs,
            lambda progress, _: self.rule.is_met(progress, np.linalg.norm(rhs), accuracy),
            self.rule.max_steps,
            precondition=lambda v: self.inner.apply(system, v),
        )


class Jacobi(schurlab.Preconditioner):
    def prepare(self, system: System) -> None:
        self.diagonal = system.diagonal()

    def apply(self, system: System, v: Array) -> Array:
        return v / self.diagonal


@pytest.mark.parametrize("strategy", [Dense, Scipy, Composed])
def test_a_strategy_finds_the_planted_optimum(strategy: type) -> None:
    result = schurlab.solve(PLANTED, "direct", strategy=strategy, tol=1e-6)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(PLANTED.optimum, rel=1e-5)
    assert result.iterations[0]["strategy"] == strategy.__name__
    assert result.iterations[0].get("mine") == (7 if strategy is Scipy else None)


def test_a_preconditioner_takes_the_steps_of_its_rust_twin_as_a_probe_and_in_threads() -> None:
    def steps(preconditioner: Any) -> list[int]:
        probes = {"p": {"config": "cg", "cg.preconditioner": preconditioner}}
        return [row["steps"] for row in schurlab.solve(PLANTED, "direct", probes=probes).probes]

    with ThreadPoolExecutor() as pool:
        rust, first, second = pool.map(steps, ["jacobi", Jacobi, Jacobi])
    assert rust == first == second
    assert sum(rust) > 0


def test_the_example_conforms_and_a_wrong_strategy_does_not() -> None:
    class Wrong(Dense):
        def solve(self, system: System, rhs: Array, accuracy: Accuracy, guess: Array) -> Array:
            return 0.9 * system.solve_with(system.factor(), rhs)

    assert schurlab.conformance("cg", cg={"preconditioner": Spiked}) == []
    assert schurlab.conformance(strategy=Wrong)


def test_the_parts_of_a_system_make_up_its_matrix() -> None:
    checked = []

    class Inspector(Dense):
        def solve_newton(self, equation: NewtonEquation, accuracy: Accuracy, guess: Array) -> Direction:
            system, (primal, dual, centring) = equation.system, equation.right_hand_sides()
            M, A, (weights, V) = system.assemble(), system.A.toarray(), system.vector_terms()
            parts = (V * weights @ V.T).toarray()
            for k, block in enumerate(system.matrix_blocks):
                parts += A[:, block.places] @ np.kron(*system.matrix_scaling(k)) @ A[:, block.places].T
                values, vectors = system.eigenpairs(k)
                W = vectors * values @ vectors.T
                assert W @ block.of(system.Z) @ W == pytest.approx(block.of(system.X))
            assert parts == pytest.approx(M)
            assert system.M @ np.eye(system.order) == pytest.approx(M)
            assert system.apply(system.scale(system.adjoint(primal))) == pytest.approx(M @ primal)
            step = equation.expand(system.solve_with(system.factor(), equation.reduce()))
            assert A @ step.dX == pytest.approx(primal, abs=1e-8)
            assert A.T @ step.dy + step.dZ == pytest.approx(dual, abs=1e-8)
            assert step.dX + system.scale(step.dZ) == pytest.approx(centring, abs=1e-8)
            checked.append(accuracy.stage)
            return step

    schurlab.solve(mixed(), "direct", strategy=Inspector, max_iterations=3)
    assert checked == ["predictor", "corrector"] * 3


def test_a_regularised_system_is_met_only_by_choice() -> None:
    class Willing(Jacobi):
        regularised = True

        def observe(self, system: System, steps: int) -> None:
            system.record("own_delta", system.regularisation[1])

    with pytest.raises(ValueError, match="Jacobi"):
        schurlab.solve(PLANTED, "proximal", strategy="cg", cg={"preconditioner": Jacobi})
    result = schurlab.solve(PLANTED, "proximal", strategy="cg", cg={"preconditioner": Willing}, max_iterations=2)
    assert result.iterations[0]["own_delta"] > 0


def test_a_nonsymmetric_system_is_met_only_by_choice() -> None:
    class Willing(Dense):
        needs_symmetry = False

    with pytest.raises(ValueError, match="symmetric"):
        schurlab.solve(PLANTED, "direct", strategy=Dense, direction="aho")
    result = schurlab.solve(PLANTED, "direct", strategy=Willing, direction="aho")
    assert result.status == "optimal"
    assert result.iterations[3]["residual_corrector"] < 1e-10


def test_custom_settings_are_checked() -> None:
    settings = {"config": "cg", "cg.preconditioner": "spiked", "extensions": [Spiked]}
    assert schurlab.solve(PLANTED, custom={"rank": 1}, **settings).iterations[0]["preconditioner_rank"] == 10
    for custom, words in ({"rnk": 1}, "custom.rank"), ({"rank": "two"}, "type int"):
        with pytest.raises(ValueError, match=words):
            schurlab.solve(PLANTED, custom=custom, **settings)


@pytest.mark.parametrize("method", ["__init__", "prepare", "apply", "observe"])
@pytest.mark.parametrize("as_probe", [False, True])
def test_an_exception_arrives_with_its_traceback(method: str, as_probe: bool) -> None:
    def faulty(*_: object) -> None:
        raise KeyError("mine")

    settings = {"config": "cg", "cg.preconditioner": type("Faulty", (Jacobi,), {method: faulty})}
    with pytest.raises(KeyError, match="mine") as caught:
        schurlab.solve(PLANTED, **({"probes": {"p": settings}} if as_probe else settings))
    assert caught.traceback[-1].name == "faulty"


def test_a_wrong_result_is_named_and_a_failure_is_a_status() -> None:
    def giving(function: Any) -> schurlab.Result:
        return schurlab.solve(PLANTED, "direct", strategy=type("Mine", (Dense,), {"solve": function}))

    def give_up(*_: object) -> None:
        raise schurlab.SchurError("no way")

    with pytest.raises(ValueError, match="Mine.solve must be a vector of length 20"):
        giving(lambda *_: np.ones(3))
    with pytest.raises(TypeError, match="Mine.solve must hold real numbers"):
        giving(lambda *_: None)
    with pytest.raises(ValueError, match="length 20"):
        giving(lambda _, system, *rest: system.multiply(np.ones(3)))
    with pytest.raises(IndexError):
        giving(lambda _, system, *rest: system.eigenpairs(1))
    assert giving(give_up).status == "factorization_failed"
    assert giving(lambda *_: np.full(20, np.nan)).status in ("breakdown", "factorization_failed")


def test_arrays_may_be_kept_and_a_system_may_not() -> None:
    kept = []

    class Keeper(Dense):
        def prepare(self, system: System) -> None:
            if kept:
                with pytest.raises(RuntimeError, match="own iteration"):
                    kept[0][0].diagonal()
            kept.append((system, z := system.Z, z.copy()))

    schurlab.solve(PLANTED, "direct", strategy=Keeper)
    gc.collect()
    assert all((z == copy).all() for _, z, copy in kept)
    with pytest.raises(RuntimeError, match="own iteration"):
        kept[-1][0].M @ np.ones(20)
