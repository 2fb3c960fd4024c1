"""Can the problem and three iterations tell which of the direct, CG and proximal solves will win?

Fits a decision tree of depth two on generated problems, and reports its regret on public ones. Costs are CPU seconds
on one thread to an error of 1e-6, and a run that is not solved within LIMIT counts as twice that.
"""

import csv
import json
import os
import re
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from math import log
from pathlib import Path
from statistics import geometric_mean

from common import PROGRAM, data, header, row, schurlab

LIMIT = 6
CHOICES = ["direct", "cg", "proximal"]
GENERATED = [
    *(f"theta -n {n} -m {m}" for n, m in [(50, 100), (50, 600), (100, 400), (100, 1200), (100, 2500), (200, 2500)]),
    *(f"completion --rows {n} --cols {n} --rank 2 -m {m}" for n, m in [(20, 250), (40, 900), (80, 2500)]),
    *(f"max-cut -n {n} --edges {4 * n}" for n in [100, 250]),
    *(f"dense -m {m} -n {n}" for m, n in [(50, 50), (300, 40)]),
    *(f"blocks -m {m} -n {n}" for m, n in [(100, 100), (400, 200)]),
    *(f"sensors -n {n} --radius 0.4" for n in [30, 70]),
    "binary-quadratic -n 150",
]
SDPLIB = "arch0 control3 control5 gpp250-3 mcp250-1 qap8 ss30 theta2 theta3 theta4 theta6 truss5 truss8"
PUBLIC = [*(f"sdplib/{name}.dat-s" for name in SDPLIB.split()), "large/copo23.dat-s.gz"]


@dataclass
class Case:
    name: str
    features: dict[str, float]
    costs: dict[str, float]

    def regret(self, config: str) -> float:
        return self.costs[config] / min(self.costs[choice] for choice in CHOICES)


@dataclass
class Split:
    feature: str
    threshold: float
    below: "Split | str"
    above: "Split | str"


def cost(path: Path, config: str) -> float:
    command = [PROGRAM, "solve", str(path), "--json", "--threads", "1", "--tol", "1e-6", "--config", config]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        resource.prlimit(child.pid, resource.RLIMIT_CPU, (LIMIT, LIMIT))
        out = child.stdout.read() if child.stdout else b""
        usage = os.wait4(child.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime if json.loads(out or "{}").get("status") == "optimal" else 2.0 * LIMIT


def measure(name: str, path: Path, scratch: Path) -> Case:
    probe = ["--config", "proximal", "--set", "max_iterations=3", "--threads", "1", "--log", scratch / "log.csv"]
    m, n, q = map(int, re.findall(r"\d+", schurlab("solve", path, *probe).out.splitlines()[0])[:3])
    last = list(csv.DictReader((scratch / "log.csv").read_text().splitlines()))[-1]
    features = {"m": m, "m/n": m / n, "m/q": m / q, "products": float(last["products"])}
    features |= {
        "kappa": float(last["kappa_preconditioned"] or 1),
        "step": min(float(last["pstep"]), float(last["dstep"])),
    }
    return Case(name, features, {config: cost(path, config) for config in [*CHOICES, "auto"]})


def choose(rule: Split | str, case: Case) -> str:
    if isinstance(rule, str):
        return rule
    return choose(rule.below if case.features[rule.feature] < rule.threshold else rule.above, case)


def fit(cases: list[Case], depth: int) -> Split | str:
    """The rule of least regret, and of those the first, which is the simplest."""
    rules: list[Split | str] = [*CHOICES]
    for feature in cases[0].features if depth else []:
        values = sorted({case.features[feature] for case in cases})
        for threshold in map(geometric_mean, zip(values, values[1:], strict=False)):
            below = [case for case in cases if case.features[feature] < threshold]
            above = [case for case in cases if case.features[feature] >= threshold]
            if below and above:
                rules.append(Split(feature, threshold, fit(below, depth - 1), fit(above, depth - 1)))
    return min(rules, key=lambda rule: sum(log(case.regret(choose(rule, case))) for case in cases))


def report(cases: list[Case], rule: Split | str) -> None:
    configs = [*CHOICES, "auto"]
    header("problem", "the rule picks", "its regret", *configs)
    for case in cases:
        row(case.name, choose(rule, case), case.regret(choose(rule, case)), *map(case.regret, configs))
    means = (geometric_mean(case.regret(config) for case in cases) for config in configs)
    row("geometric mean", "", geometric_mean(case.regret(choose(rule, case)) for case in cases), *means)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch, generated = Path(folder), []
        for arguments in GENERATED:
            schurlab("generate", *arguments.split(), "-o", scratch / "problem.dat-s")
            generated.append(measure(arguments, scratch / "problem.dat-s", scratch))
        public = [measure(Path(path).name.split(".dat")[0], data(path), scratch) for path in PUBLIC]
    rule = fit(generated, 2)
    print(rule)
    report(generated, rule)
    report(public, rule)


if __name__ == "__main__":
    main()
