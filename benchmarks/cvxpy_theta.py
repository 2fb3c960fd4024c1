"""Lovász's theta written in CVXPY, beside our SDPA form of it, Clarabel and SCS. It needs the Python package.

The errors of all solvers are recomputed here from X and the multipliers.
"""

import argparse
import multiprocessing
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from common import header, row
from scipy import sparse

import schurlab
from schurlab.cvxpy import SCHURLAB

SOLVERS = {
    "SDPA file": {},
    "CVXPY, schurlab": {"solver": SCHURLAB()},
    "CVXPY, SCS": {"solver": cp.SCS},
    "CVXPY, SCS at 1e-7": {"solver": cp.SCS, "eps": 1e-7},
    "CVXPY, Clarabel": {"solver": cp.CLARABEL},
}


class Graph(NamedTuple):
    n: int
    i: np.ndarray
    j: np.ndarray


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    theta: float
    error: float


def error(graph: Graph, X: np.ndarray, t: float, y: np.ndarray) -> float:
    """The largest DIMACS error, with Z = tI + Σ y·E − J."""
    Z = t * np.eye(graph.n) - 1
    Z[graph.i, graph.j] = Z[graph.j, graph.i] = y / 2 - 1
    residual = np.linalg.norm([np.trace(X) - 1, *X[graph.i, graph.j]])
    outside = max(-np.linalg.eigvalsh(X)[0], -np.linalg.eigvalsh(Z)[0])
    return max(residual / 2, outside / 2, abs(X.sum() - t) / (1 + abs(X.sum()) + abs(t)))


def from_file(graph: Graph) -> Run:
    n = graph.n
    edges = [sparse.coo_array(([1.0], ([i], [j])), shape=(n, n)) for i, j in zip(graph.i, graph.j, strict=True)]
    problem = schurlab.Problem(np.ones((n, n)), [np.eye(n), *edges], [1] + [0] * len(edges), maximize=True)
    with tempfile.TemporaryDirectory() as folder:
        problem.write(path := Path(folder, "theta.dat-s"))
        wall, cpu = time.perf_counter(), time.process_time()
        result = schurlab.solve(path)
        times = time.perf_counter() - wall, time.process_time() - cpu
    return Run(*times, result.primal_objective, error(graph, result.X[0], -result.y[0], -result.y[1:]))


def measure(graph: Graph, name: str) -> Run:
    if not SOLVERS[name]:
        return from_file(graph)
    X, options = cp.Variable((graph.n, graph.n), PSD=True), dict(SOLVERS[name])
    trace, edges = cp.trace(X) == 1, X[graph.i, graph.j] == 0
    problem = cp.Problem(cp.Maximize(cp.sum(X)), [trace, edges])
    data, chain, inverse = problem.get_problem_data(options.pop("solver"), solver_opts=options)
    wall, cpu = time.perf_counter(), time.process_time()
    solution = chain.solve_via_data(problem, data, solver_opts=options)
    times = time.perf_counter() - wall, time.process_time() - cpu
    problem.unpack_results(solution, chain, inverse)
    return Run(*times, problem.value, error(graph, X.value, trace.dual_value, edges.dual_value))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=200)
    parser.add_argument("--edges", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--limit", type=float, default=3600, help="seconds for one run")
    parser.add_argument("--without", nargs="*", default=[], help="leave out the solvers with these words in their name")
    args = parser.parse_args()
    pairs = np.random.default_rng(1).permutation(np.transpose(np.triu_indices(args.n, 1)))
    graph = Graph(args.n, *pairs[: args.edges].T)
    runs: dict[str, list[Run]] = {name: [] for name in SOLVERS if not any(word in name for word in args.without)}
    for repeat in range(args.repeats):
        # One that has passed the limit is not tried again.
        for name in (name for name in runs if len(runs[name]) == repeat):
            with multiprocessing.Pool(1) as pool:
                job = pool.apply_async(measure, (graph, name))
                job.wait(args.limit)
                runs[name] += [job.get()] if job.ready() else []
    header("solver", "seconds", "CPU seconds", "theta", "error")
    for name, made in runs.items():
        if made:
            seconds, cpu, theta, worst = map(statistics.median, zip(*made, strict=True))
            row(name, seconds, cpu, f"{theta:.6f}", f"{worst:.1e}")
        else:
            row(name, f"over {args.limit:g}", "", "", "")


if __name__ == "__main__":
    main()
