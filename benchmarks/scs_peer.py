"""Solve time and recomputed error against SCS, a first-order solver. Needs `pip install scs scipy`.

Usage: scs_peer.py LIMIT FILE..., with SDPA files that are named relative to SCHURLAB_DATA.
"""

import gzip
import re
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scs
from numpy.typing import NDArray
from scipy import sparse

from common import data, header, row, schurlab

TOLERANCE = 1e-6


@dataclass
class Conic:
    """min cᵀy with Σ yᵢFᵢ − F₀ in the cones, where each place of the cones is a row."""

    c: NDArray[np.float64]
    matrices: sparse.csc_matrix
    sizes: list[int]
    places: list[tuple[int, int, int]]


def weights(places: list[tuple[int, int, int]]) -> NDArray[np.float64]:
    return np.array([1.0 if i == j else np.sqrt(2) for _, i, j in places])


def read(path: Path) -> Conic:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    lines = [re.sub(r"[,(){}]", " ", line) for line in text.splitlines() if line.strip() and line[0] not in '"*']
    m, count = (int(line.split()[0]) for line in lines[:2])
    sizes = [int(word) for word in lines[2].split()[:count]]
    blocks = list(enumerate(sizes, 1))
    places = [(k, i, i) for k, n in blocks if n < 0 for i in range(1, 1 - n)]
    places += [(k, i, j) for k, n in blocks if n > 0 for i in range(1, n + 1) for j in range(i, n + 1)]
    number = {place: p for p, place in enumerate(places)}
    entries = np.array(" ".join(lines[4:]).split(), dtype=float).reshape(-1, 5)
    rows = [number[k, min(i, j), max(i, j)] for k, i, j in entries[:, 1:4].astype(int).tolist()]
    values = entries[:, 4] * weights(places)[rows]
    matrices = sparse.csc_matrix((values, (rows, entries[:, 0].astype(int))), (len(places), m + 1))
    return Conic(np.array(lines[3].split()[:m], dtype=float), matrices, sizes, places)


def by_scs(path: Path, limit: float) -> tuple[float, float]:
    """Its seconds, and the error that `schurlab check` finds in its solution."""
    problem = read(path)
    given = {"A": -problem.matrices[:, 1:], "b": -problem.matrices[:, 0].toarray().ravel(), "c": problem.c}
    cones = {"l": sum(-n for n in problem.sizes if n < 0), "s": [n for n in problem.sizes if n > 0]}
    started = time.perf_counter()
    found = scs.solve(given, cones, eps_abs=TOLERANCE, eps_rel=TOLERANCE, time_limit_secs=limit, verbose=False)
    spent, lines = time.perf_counter() - started, [" ".join(map(str, found["x"].tolist()))]
    for matrix, point in enumerate([found["s"], found["y"]], 1):
        values = (point / weights(problem.places)).tolist()
        lines += [f"{matrix} {k} {i} {j} {value}" for (k, i, j), value in zip(problem.places, values, strict=True)]
    with tempfile.NamedTemporaryFile("w", suffix=".sol") as file:
        print(*lines, sep="\n", file=file, flush=True)
        return spent, max(map(abs, schurlab("check", path, file.name, "--json").json()["dimacs"]))


def main() -> None:
    header("problem", "SCS, s", "its error", "`auto`, s", "our error")
    for path in map(data, sys.argv[2:]):
        ours = schurlab("solve", path, "--json", "--threads", 2, "--tol", TOLERANCE).json()
        row(
            path.name.split(".dat")[0],
            *by_scs(path, float(sys.argv[1])),
            ours["seconds"],
            max(map(abs, ours["dimacs"])),
        )
    print(f"\nSCS {scs.__version__}")


if __name__ == "__main__":
    main()
