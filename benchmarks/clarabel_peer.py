"""Solve time against Clarabel on three second-order cone problems, or with the argument `nonsymmetric` on eight with
exponential and power cones. Needs `pip install clarabel scipy`."""

import gzip
import sys
from pathlib import Path
from statistics import geometric_mean, median

import clarabel
import numpy as np
from scipy import sparse

from common import data, header, row, schurlab

REPEATS = 5


def read_cbf(path: Path) -> tuple:
    """Clarabel's arguments for a CBF file without matrix variables, and the sign and constant of its objective."""
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    lines = (line.split() for line in text.splitlines() if line.strip() and not line.startswith("#"))
    sections, sign, constant = {"CON": [], "BCOORD": []}, 1.0, 0.0
    for (keyword,) in lines:
        first = next(lines)
        if keyword == "OBJSENSE":
            sign = -1.0 if first == ["MAX"] else 1.0
        elif keyword == "POWCONES":
            weights = [[float(next(lines)[0]) for _ in range(int(next(lines)[0]))] for _ in range(int(first[0]))]
        elif keyword == "OBJBCOORD":
            constant = float(first[0])
        elif keyword != "VER":
            sections[keyword] = [next(lines) for _ in range(int(first[-1]))]
    n, m = (sum(int(size) for _, size in sections[side]) for side in ("VAR", "CON"))
    cost, shift = np.zeros(n), np.zeros(n + m)
    for j, value in sections["OBJACOORD"]:
        cost[int(j)] = sign * float(value)
    for i, value in sections["BCOORD"]:
        shift[n + int(i)] = float(value)
    i, j, values = np.array(sections["ACOORD"], dtype=float).T
    rows = sparse.vstack([sparse.eye(n), sparse.coo_matrix((values, (i.astype(int), j.astype(int))), (m, n))])
    kinds = {"L=": clarabel.ZeroConeT, "L+": clarabel.NonnegativeConeT, "L-": clarabel.NonnegativeConeT}
    maps, cones = [], []
    for kind, size in ((kind, int(size)) for kind, size in sections["VAR"] + sections["CON"]):
        if kind == "QR":
            maps.append(sparse.block_diag([np.array([[1, 1], [1, -1]]) / np.sqrt(2), sparse.eye(size - 2)]))
        elif kind == "EXP":
            maps.append(sparse.coo_matrix(np.eye(3)[::-1]))
        else:
            maps.append(sparse.coo_matrix((0, size)) if kind == "F" else sparse.eye(size) * (-1 if kind == "L-" else 1))
        if kind == "EXP":
            cones.append(clarabel.ExponentialConeT())
        elif kind.endswith(":POW"):
            own = weights[int(kind[1:-4])]
            cones.append(clarabel.PowerConeT(own[0] / sum(own)))
        elif kind != "F":
            cones.append(kinds.get(kind, clarabel.SecondOrderConeT)(size))
    to_cones = sparse.block_diag(maps)
    return (sparse.csc_matrix((n, n)), cost, sparse.csc_matrix(-to_cones @ rows), to_cones @ shift, cones), sign, constant


header("problem", "Clarabel, s", "`auto`, s", "ratio", "Clarabel's objective", "ours", "our error")
ratios = []
paths = [data(f"cbf/{name}.cbf") for name in ["nql30", "chainsing_1000_3", "sched_50_50_scaled"]]
for path in sorted(data("nonsymmetric").iterdir()) if sys.argv[1:] == ["nonsymmetric"] else paths:
    name = path.name.split(".")[0]
    (arguments, sign, constant), settings = read_cbf(path), clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 2
    theirs, ours = [], []
    for _ in range(REPEATS):
        theirs.append(clarabel.DefaultSolver(*arguments, settings).solve())
        ours.append(schurlab("solve", path, "--threads", 2, "--json").json())
    peer, own = median(run.solve_time for run in theirs), median(run["seconds"] for run in ours)
    ratios.append(own / peer)
    objectives = (f"{value:.7g}" for value in (sign * theirs[0].obj_val + constant, ours[0]["primal_objective"]))
    row(name, peer, own, ratios[-1], *objectives, max(map(abs, ours[0]["dimacs"])))
row("geometric mean", "", "", geometric_mean(ratios), "", "", "")
print(f"\nClarabel {clarabel.__version__}; medians of {REPEATS} interleaved repeats.")
