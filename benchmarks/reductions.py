"""What the search for symmetry and faces costs: where there is nothing to find, and as the data grow.

Usage: reductions.py. The search is the time outside the attempts, less the same with both reductions off.
"""

import random
import tempfile
from pathlib import Path
from statistics import median

from common import data, header, row, schurlab

OFF = ["--set", "symmetry=off", "--set", "facial=off"]
ON = ["--set", "symmetry=on"]


def seconds_outside_attempts(path: Path, options: list[str], repeats: int) -> float:
    runs = [schurlab("solve", path, "--set", "max_iterations=1", "--json", *options).json() for _ in range(repeats)]
    return median(float(run["seconds"] - sum(attempt["seconds"] for attempt in run["attempts"])) for run in runs)


def write_mirrored_blocks(path: Path, pairs: int) -> None:
    """Pairs of equal blocks of order 4 with a unit diagonal, whose entries (1, 2) sum to zero."""
    rng = random.Random(1)
    entries = []
    for pair in range(pairs):
        costs = [(i, j, rng.random()) for j in range(1, 5) for i in range(1, j)]
        for block in [2 * pair + 1, 2 * pair + 2]:
            entries += [f"0 {block} {i} {j} {cost}" for i, j, cost in costs]
            entries += [f"{4 * (block - 1) + i} {block} {i} {i} 1" for i in range(1, 5)]
            entries.append(f"{8 * pairs + pair + 1} {block} 1 2 1")
    header_lines = [str(9 * pairs), str(2 * pairs), "4 " * (2 * pairs), "1 " * (8 * pairs) + "0 " * pairs]
    path.write_text("\n".join(header_lines + entries) + "\n")


def overhead() -> None:
    header("problem", "solve, s", "search, ms", "share")
    for name in data("sdplib/timing-set.txt").read_text().split():
        path = data(f"sdplib/{name}.dat-s")
        solved = schurlab("solve", path, "--tol", 1e-6, "--json").json()
        if solved["attempts"][0]["problem"] == "the problem as given":
            search = seconds_outside_attempts(path, [], 3) - seconds_outside_attempts(path, OFF, 3)
            row(name, solved["seconds"], 1e3 * search, f"{search / solved['seconds']:.1%}")


def growth() -> None:
    header("blocks", "reduction, s")
    with tempfile.TemporaryDirectory() as folder:
        for pairs in [2_000, 20_000]:
            path = Path(folder, "mirrored.dat-s")
            write_mirrored_blocks(path, pairs)
            row(2 * pairs, seconds_outside_attempts(path, ON, 3))


overhead()
growth()
