"""Solve time of two Hermitian problems against that of their real forms."""

from common import data, header, row, schurlab

header("problem", "real form, s", "Hermitian, s", "ratio", "real form's objective", "Hermitian")
for name in ["dianorm_10", "qsf_080"]:
    paths = data(f"large/{name}.dat-s.gz"), data(f"hermitian/{name}.dat-c.gz")
    runs = [schurlab("solve", path, "--threads", 2, "--json", expected=(0,)).json() for path in paths]
    real, own = (run["seconds"] for run in runs)
    row(name, real, own, own / real, *(f"{run['primal_objective']:.7g}" for run in runs))
