"""A preconditioner for a solution of low rank. With W ≈ τI + UUᵀ in each block, M ≈ D + VVᵀ."""

import numpy as np
from scipy import linalg, sparse

import schurlab


class Spiked(schurlab.Preconditioner):
    name = "spiked"
    custom = {"rank": 2}

    def prepare(self, system: schurlab.System) -> schurlab.SetUp:
        weights, terms = system.vector_terms()
        self.D, parts = terms.power(2) @ weights, [np.empty((system.order, 0))]
        for k, block in enumerate(system.matrix_blocks):
            values, vectors = system.eigenpairs(k)
            rank = min(self.settings.custom["rank"], len(values) - 1)
            tau, A = values[rank:].mean(), system.A[:, block.places]
            root = vectors * np.sqrt(np.maximum(values - tau, 0) * (np.arange(len(values)) < rank) + 2 * tau)
            for u in (vectors[:, :rank] * np.sqrt(np.maximum(values[:rank] - tau, 0))).T:
                parts.append(A @ sparse.kron(u[:, None], sparse.eye_array(len(u))) @ root)
            self.D += tau**2 * A.power(2).sum(axis=1)
        # The singular vectors of D^(-1/2)·V invert P without the cancellation of Woodbury's formula.
        self.Q, sigma, _ = linalg.svd(np.hstack(parts) / np.sqrt(self.D)[:, None], full_matrices=False)
        self.shrink = 1 - 1 / np.sqrt(1 + sigma**2)
        return schurlab.SetUp(rank=len(sigma), bytes=self.Q.nbytes)

    def apply(self, system: schurlab.System, v: np.ndarray) -> np.ndarray:
        v = v / np.sqrt(self.D)
        for _ in range(2):
            v -= self.Q @ (self.shrink * (v @ self.Q))
        return v / np.sqrt(self.D)
