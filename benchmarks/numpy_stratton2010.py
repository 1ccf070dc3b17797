"""Stratton, Wyeth & Wiles 2010 as a vectorised NumPy loop, written from the paper.

It is the benchmark's baseline and the tests' oracle, and uses nothing of the package. Units are
ms, mV, nA, nF and µS. As on NEST, the voltage takes a trapezoidal step, and spikes arrive after
1 ms.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dger

N = 100
DECAY = np.exp(-1 / 100)  # of open channels (Eq. 4) and of rates (Eq. 17)
STEP_MEAN = 100 * (1 - DECAY)
UPTAKE = 1 - np.exp(-1 / 10)  # Eq. 16


def bell(offset: float) -> np.ndarray:
    """Eqs. 8 to 14, as [source, target]."""
    distance = (np.arange(N) - np.arange(N)[:, np.newaxis] - offset + N / 2) % N - N / 2
    return np.exp(-(distance**2) / (2 * (N / 8 / 1.8) ** 2))


class NumpyNetwork:
    """The cells are HD, left AHV and right AHV, in one array."""

    def __init__(self, weights: np.ndarray, g_inhibitory: float) -> None:
        self.weights, self._totals = weights.copy(), weights.sum(axis=0)
        self._to_ahv = 0.002 * bell(0)
        self._from_ahv = g_inhibitory * np.vstack([bell(N / 4), bell(-N / 4)])
        self._capacitance = np.repeat([0.5, 0.25, 0.25], N)
        self._v, self._open = np.full(3 * N, -70.0), np.zeros(3 * N)
        self._under_way = np.empty(0, dtype=int)
        self._rate, self._mean, self._last = np.zeros(N), np.zeros(N), np.full(N, -np.inf)
        self.counts = np.zeros(3 * N, dtype=int)
        self.now = self._learned_ms = 0

    def run(
        self, length_ms: int, drive: float = 0.0, into_hd: ArrayLike = 0.0, learn: bool = False
    ) -> None:
        steady = 0.02 * -70.0 + np.concatenate(
            [np.broadcast_to(x, N) for x in (into_hd, -max(drive, 0), min(drive, 0))]
        )
        alpha, symmetric = 1e-9 if drive else 1e-10, 3.0 * abs(drive)
        v, opened, rate, mean, last = self._v, self._open, self._rate, self._mean, self._last
        total = np.empty(3 * N)
        for now in range(self.now, self.now + length_ms):
            p = STEP_MEAN * opened
            inhibition = p[N:] @ self._from_ahv
            total[:N] = p[:N] @ self.weights + inhibition
            total[N : 2 * N] = total[2 * N :] = p[:N] @ self._to_ahv
            total += 0.02
            inflow = steady - total * v  # Eqs. 2, 3
            inflow[:N] -= 90.0 * inhibition
            v += inflow / (self._capacitance + 0.5 * total)

            arriving, self._under_way = self._under_way, (v >= -52.0).nonzero()[0]
            v[self._under_way] = -59.0
            self.counts[self._under_way] += 1
            opened *= DECAY
            opened[arriving] = 0.8 * opened[arriving] + 0.2

            hd = arriving[: arriving.searchsorted(N)]
            rate *= DECAY
            rate[hd] = 1000.0 / (now - last[hd])
            last[hd] = now
            mean += UPTAKE * (rate - mean)
            if learn:
                self._learn(rate - mean, alpha, symmetric)
            if now % 1000 == 0:  # subnormal numbers are slow
                for trace in (opened, rate, mean):
                    trace[trace < 1e-30] = 0.0
        self.now += length_ms

    def _learn(self, rise: np.ndarray, alpha: float, symmetric: float) -> None:
        # Eq. 15. BLAS adds the outer product in place, which NumPy's own operators cannot.
        dger(alpha, np.abs(rise) - symmetric, rise, a=self.weights.T, overwrite_a=True)
        self._learned_ms += 1
        if self._learned_ms % 1000 == 0:
            np.maximum(self.weights, 0.0, out=self.weights)
            self.weights *= self._totals / self.weights.sum(axis=0)

    def start(self, cell: int, settle_ms: int = 500) -> None:
        """1 nA into 21 cells until 100 ms (3.2), from when NEST's generators could give it."""
        self.run(2)
        self.run(98, into_hd=1.0 * (np.abs((np.arange(N) - cell + N // 2) % N - N // 2) <= 10))
        self.run(settle_ms - 100)
