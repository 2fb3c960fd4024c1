"""What the benchmark scripts share. They time the `schurlab` on PATH, or the one that SCHURLAB names."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

PROGRAM = os.environ.get("SCHURLAB", "schurlab")


@dataclass
class Process:
    out: str
    seconds: float
    megabytes: float

    def json(self) -> dict:
        return json.loads(self.out)


def schurlab(*arguments: object, expected: tuple[int, ...] = (0, 1)) -> Process:
    started = time.perf_counter()
    child = subprocess.Popen([PROGRAM, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    out = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in expected:
        raise SystemExit(f"schurlab {arguments} failed")
    return Process(out, time.perf_counter() - started, usage.ru_maxrss * 1024e-6)


def data(path: str) -> Path:
    if "SCHURLAB_DATA" not in os.environ:
        raise SystemExit("SCHURLAB_DATA must name the folder of public data")
    return Path(os.environ["SCHURLAB_DATA"], path)


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def header(*names: str) -> None:
    row(*names)
    row(":--", *["--:"] * (len(names) - 1))
