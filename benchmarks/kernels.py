"""Each kernel's share of an iteration of `direct`, and its rate as a fraction of a matrix product's.

Usage: kernels.py [--threads N] [NAME_OR_FILE...], where a name is one of SDPLIB. The products are numpy's.
"products" is an iteration's time in those of the largest block's order, and rates are against an order of at least 500.
A rate counts the operations that the kernel needs, with Σn³ over the semidefinite blocks:

    assembly and solves   those that the run counted for M, less the factorisation's
    factor                m³/3, where M is dense
    steps                 2Σn³/3, for the factors of X and Z
    direction             14Σn³/3, for Z⁻¹ and one product for each ΔX

A sparse Z needs fewer, so its rates may pass 1.
"""

import argparse
import csv
import os
import statistics
import tempfile
import timeit
from pathlib import Path

from common import data, header, row, schurlab

parser = argparse.ArgumentParser()
parser.add_argument("--threads", default="2")
parser.add_argument("names", nargs="*", default=["arch0", "control7", "gpp500-2", "mcp500-4", "theta4", "truss8"])
options = parser.parse_args()
os.environ["OPENBLAS_NUM_THREADS"] = options.threads
import numpy  # noqa: E402 - it reads the number of threads as it loads


def product_seconds(n: int) -> float:
    a, b, c = (numpy.ones((n, n)) for _ in range(3))
    return statistics.median(timeit.repeat(lambda: numpy.matmul(a, b, out=c), number=1, repeat=15))


def orders(path: Path) -> list[int]:
    lines = [line for line in path.read_text().splitlines() if line[:1] not in '"*']
    words = lines[2].translate(str.maketrans(",(){}", "     ")).split()[: int(lines[1].split()[0])]
    return [int(word) for word in words if int(word) > 0]


header("problem", "ms", "products", "assembly and solves", "factor", "steps", "direction")
for name in options.names:
    path = Path(name) if Path(name).is_file() else data(f"sdplib/{name}.dat-s")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        schurlab(
            "solve", path, "--config", "direct", "--tol", 1e-6, "--threads", options.threads, "--log", log, "--json"
        )
        records = [record for record in csv.DictReader(log.open()) if int(record["iter"]) > 0]

    def mean(*columns: str, records: list[dict] = records) -> float:
        return statistics.mean(sum(float(record[column] or 0) for column in columns) for record in records)

    sizes = orders(path)
    cubes = sum(n**3 for n in sizes)
    largest = max(sizes)
    rate = 2 * max(largest, 500) ** 3 / product_seconds(max(largest, 500))
    of_factor = mean("factorizations") * mean("schur_order") ** 3 / 3
    kernels = [
        (mean("seconds_assembly", "seconds_solve"), mean("operations") - of_factor),
        (mean("seconds_factor"), of_factor),
        (mean("seconds_step"), 2 * cubes / 3),
        (mean("seconds_direction"), 14 * cubes / 3),
    ]
    whole = mean("seconds")
    cells = [f"{seconds / whole:.0%} at {operations / seconds / rate:.2f}" for seconds, operations in kernels]
    row(path.stem, 1e3 * whole, whole / product_seconds(largest), *cells)
