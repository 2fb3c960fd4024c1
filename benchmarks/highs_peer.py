"""Solve time against HiGHS on Netlib and on generated linear programs. Needs `pip install highspy scipy`."""

import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

import highspy
import numpy as np
from scipy import sparse

from common import data, header, row, schurlab

REPEATS = 3
CONFIGS = ["auto", "primal-simplex", "dual-simplex"]
GENERATED = ["-n 4000 --nonzeros 3", "-n 6000 --nonzeros 4 --band 20", "-n 10000 --nonzeros 3 --band 100"]
TIME_LIMIT = 10


def load(path: Path) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if path.suffix == ".mps":
        highs.readModel(str(path))
        return highs
    # An SDPA file of one diagonal block.
    lines = path.read_text().splitlines()
    b, n = np.array(lines[3].split(), dtype=float), -int(lines[2])
    i, _, j, _, values = np.loadtxt(lines[4:]).T
    whole = sparse.csr_matrix((values, (i.astype(int), j.astype(int) - 1)), (len(b) + 1, n))
    highs.addVars(n, np.zeros(n), np.full(n, np.inf))
    highs.changeColsCost(n, np.arange(n), whole[0].toarray()[0])
    highs.addRows(len(b), b, b, whole[1:].nnz, whole[1:].indptr, whole[1:].indices, whole[1:].data)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def compare(name: str, path: Path) -> float:
    theirs, ours = [], {config: [] for config in CONFIGS}
    for _ in range(REPEATS):
        highs = load(path)
        started = time.perf_counter()
        highs.run()
        theirs.append(time.perf_counter() - started)
        for config, times in ours.items():
            if np.inf in times:
                continue
            run = schurlab("solve", path, "--config", config, "--time-limit", TIME_LIMIT, "--json").json()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                agrees = run["status"] == "optimal" and np.isclose(run["primal_objective"], highs.getObjectiveValue(), 1e-6)
            else:
                agrees = run["status"].endswith("infeasible")
            times.append(run["seconds"] if agrees else np.inf)
    medians = [1e3 * median(times) for times in [theirs, *ours.values()]]
    ratio = min(medians[1:]) / medians[0]
    row(name, *(f"{value:.{2 if value < 100 else 0}f}" if value < np.inf else "not solved" for value in medians), ratio)
    return ratio


header("problem", "HiGHS, ms", *(f"`{config}`, ms" for config in CONFIGS), "our fastest over HiGHS")
netlib = [compare(path.stem, path) for path in sorted(data("mps").glob("*.mps"))]
generated = []
with tempfile.TemporaryDirectory() as folder:
    for arguments in GENERATED:
        path = Path(folder, "linear.dat-s")
        schurlab("generate", "linear", "-m", 2000, *arguments.split(), "-o", path)
        generated.append(compare(f"linear -m 2000 {arguments}", path))
for name, ratios in [("Netlib", netlib), ("generated", generated), ("all", netlib + generated)]:
    row(f"geometric mean, {name}", "", "", "", "", geometric_mean(ratios))
print(f"\nHiGHS {highspy.Highs().version()} at its defaults; medians of {REPEATS} interleaved repeats.")
