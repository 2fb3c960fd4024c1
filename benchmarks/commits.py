"""`auto` against an earlier commit's, side by side: whole-process seconds to an error of 1e-6, with two threads.

Usage: commits.py EARLIER SET... [--repeats N] [--limit SECONDS]
EARLIER is a commit, which is built under target/, or an executable. The sets are timing, large and theta.
"""

import argparse
import json
import subprocess
import tempfile
import time
import tomllib
from pathlib import Path
from statistics import geometric_mean, median

from common import PROGRAM, data, header, row, schurlab

ROOT = Path(__file__).resolve().parent.parent
TOLERANCE = 1e-6


def executable(earlier: str) -> str:
    if Path(earlier).is_file():
        return earlier
    folder = ROOT / "target" / f"commit-{earlier}"
    folder.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", earlier], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=folder, check=True)
    return str(folder / "target/release/schurlab")


def problems(name: str, scratch: Path) -> list[Path]:
    if name == "theta":
        schurlab("generate", "theta", "-n", 600, "-m", 20000, "-o", scratch / "theta-600-20000.dat-s")
        return [scratch / "theta-600-20000.dat-s"]
    experiment = tomllib.loads(
        (ROOT / "experiments" / {"timing": "speed.toml", "large": "large.toml"}[name]).read_text()
    )
    (entry,) = experiment["problems"]
    paths = [f"sdplib/{problem}.dat-s" for problem in entry.get("sdplib", [])]
    return [data(path) for path in paths + [file.removeprefix("$SCHURLAB_DATA/") for file in entry.get("files", [])]]


def seconds(program: str, problem: Path, limit: float) -> float:
    """Infinite unless it is solved within the limit."""
    command = [program, "solve", str(problem), "--json", "--threads", "2", "--tol", str(TOLERANCE)]
    started = time.perf_counter()
    try:
        out = subprocess.run(command, capture_output=True, timeout=limit, check=False).stdout
    except subprocess.TimeoutExpired:
        return float("inf")
    spent, summary = time.perf_counter() - started, json.loads(out or "{}")
    solved = summary.get("status") == "optimal" and max(map(abs, summary["dimacs"])) <= TOLERANCE
    return spent if solved else float("inf")


def compare(programs: list[str], paths: list[Path], repeats: int, limit: float) -> None:
    header("problem", "earlier", "now", "ratio")
    ratios, solved = [], [0, 0]
    for path in paths:
        runs = [[seconds(program, path, limit) for program in programs] for _ in range(repeats)]
        times = [median(column) for column in zip(*runs, strict=True)]
        solved = [count + (spent <= limit) for count, spent in zip(solved, times, strict=True)]
        ratio = [times[1] / times[0]] if max(times) <= limit else []
        row(path.name.split(".dat")[0], *(spent if spent <= limit else "not solved" for spent in times), *ratio or [""])
        ratios += ratio
    row("solved", *solved, "")
    if ratios:
        row("geometric mean", "", "", geometric_mean(ratios))
        row("median", "", "", median(ratios))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier")
    parser.add_argument("sets", nargs="+", choices=["timing", "large", "theta"])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--limit", type=float, default=600.0)
    arguments = parser.parse_args()
    programs = [executable(arguments.earlier), PROGRAM]
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sets:
            compare(programs, problems(name, Path(scratch)), arguments.repeats, arguments.limit)


if __name__ == "__main__":
    main()
