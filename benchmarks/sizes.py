"""How reading, presolve, sweeps and matrix completion grow. Name the parts to run, or none for all."""

import sys
import tempfile
from pathlib import Path

from common import header, row, schurlab


def reading(folder: Path) -> None:
    """A missing start file ends the command just after the problem is read."""
    header("format", "file, MB", "seconds", "peak memory, MB")
    for suffix, rows in [("dat-s", 150), ("cbf", 155), ("mps", 90_000)]:
        for m in (rows, 10 * rows):
            path = folder / f"problem.{suffix}"
            if suffix == "mps":
                with path.open("w") as out:
                    out.write("NAME\nROWS\n N cost\n")
                    out.writelines(f" L r{i}\n" for i in range(m))
                    out.write("COLUMNS\n")
                    out.writelines(f" x{k // 9} r{(k // 9 + k % 9) % m} 1.{k % 997}\n" for k in range(9 * m))
                    out.write("ENDATA\n")
            else:
                schurlab("generate", "dense", "-m", m, "-n", 100, "-o", path)
            run = schurlab("solve", path, "--start", folder / "none", expected=(2,))
            row(suffix, round(path.stat().st_size / 1e6), run.seconds, round(run.megabytes))


def presolve(folder: Path) -> None:
    header("problem", "seconds to the first iterate", "without presolve")
    for family in ["completion --rows 500 --cols 500 --rank 4", "linear -n 200000 --nonzeros 4 --band 20"]:
        schurlab("generate", *family.split(), "-m", 100_000, "-o", folder / "p")
        solve = ["solve", folder / "p", "--json", "--set", "max_iterations=0", "--set"]
        row(f"{family} -m 100000", *(schurlab(*solve, f"presolve={on}").json()["seconds"] for on in ("true", "false")))


def sweeps(folder: Path) -> None:
    header("runs", "seconds to make them", "seconds to resume and report")
    for runs in (1_000, 10_000):
        problems = f"[{{ family = 'theta', n = 5, m = 4, seed = {list(range(runs // 2))} }}]"
        (folder / "sweep.toml").write_text(f"threads = 1\nconfigs = ['direct', 'cg']\nproblems = {problems}\n")
        command = ["run", folder / "sweep.toml", "--out", folder / str(runs), "--jobs", 2]
        row(runs, schurlab(*command).seconds, min(schurlab(*command).seconds for _ in range(3)))


def completion(folder: Path) -> None:
    def matrix(path: Path) -> dict[tuple[str, str], float]:
        entries = (line.split() for line in path.open() if line.startswith("2 1 "))
        return {(i, j): float(value) for _, _, i, j, value in entries if int(i) <= 500 < int(j)}

    family = "completion --rows 500 --cols 500 --rank 4 -m 100000"
    schurlab("generate", *family.split(), "-o", folder / "p", "--planted", folder / "planted")
    run = schurlab("solve", folder / "p", "--threads", 2, "--json", "--solution", folder / "found")
    planted, found = matrix(folder / "planted"), matrix(folder / "found")
    error = sum((found[place] - value) ** 2 for place, value in planted.items()) / sum(v * v for v in planted.values())
    header("status", "seconds", "peak memory, MB", "relative error of the matrix")
    row(run.json()["status"], run.seconds, round(run.megabytes), error**0.5)


for part in (reading, presolve, sweeps, completion):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        print(f"\n{part.__name__}\n")
        with tempfile.TemporaryDirectory() as temporary:
            part(Path(temporary))
