"""Collects a trial's spikes or rates chunk by chunk, on the protocol's clock."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_hd import blocks, ranks
from pynn_hd.errors import InputError

DIVERGED = 1e6  # far above any rate, and below the range of single precision
Rates = dict[str, NDArray[np.float32]]


class SpikeRecorder:
    """Cells are numbered through all recorded rings in turn."""

    spiking = True

    def __init__(
        self, sim: Any, rings: Mapping[str, Any], start_ms: float, duration_s: float
    ) -> None:
        self.sizes = {name: int(ring.size) for name, ring in rings.items()}
        self.end_ms = start_ms + round(1000.0 * duration_s)
        self._duration_s = duration_s
        self._taps = [sim.SpikeTap(ring) for ring in rings.values()]
        steps_per_ms = round(1 / sim.get_time_step())
        self._first_step, self._end_step = (
            round(t * steps_per_ms) for t in (start_ms, self.end_ms)
        )
        self._steps_per_s = 1000 * steps_per_ms

    def drain(self, everywhere: bool) -> blocks.Spikes:
        cells, times_s, first_cell = [], [], 0
        for tap, size in zip(self._taps, self.sizes.values(), strict=True):
            index, step = tap.drain()
            during = (step >= self._first_step) & (step < self._end_step)
            cells.append(first_cell + index[during])
            times_s.append((step[during] - self._first_step) / self._steps_per_s)
            first_cell += size
        parts = ranks.from_all((np.concatenate(cells), np.concatenate(times_s)), everywhere)
        return np.concatenate([part[0] for part in parts]), np.concatenate(
            [part[1] for part in parts]
        )

    def collect(self, pieces: list[blocks.Spikes]) -> tuple[dict[str, Any], list[Any]]:
        """The rings' activity, and the probes'."""
        times_s, ends = blocks.sort_by_cell(lambda: pieces, sum(self.sizes.values()))
        return blocks.spike_rings(times_s, ends, self.sizes, self._duration_s), []


class RateRecorder:
    spiking = False

    def __init__(
        self,
        sim: Any,
        populations: Mapping[str, Any],
        start_ms: float,
        duration_s: float,
        interval_s: float,
        probes: Collection[str],
    ) -> None:
        self.sizes = {name: int(population.size) for name, population in populations.items()}
        self.units = {
            name: population.celltype.units["rate"] for name, population in populations.items()
        }
        self.interval_s, self.probes = interval_s, probes
        # Slightly past the end, because nest-stock reports a sample two steps late.
        self.end_ms = start_ms + round(1000.0 * duration_s) + 2 * sim.get_time_step()
        self._samples = int(duration_s / interval_s + 1e-6) + 1
        self._taken = dict.fromkeys(populations, 0)
        self._taps = {
            name: sim.RateTap(p, start_ms, 1000.0 * interval_s) for name, p in populations.items()
        }

    def drain(self, everywhere: bool) -> Rates:
        """Every rank has all rates."""
        piece = {}
        for name, tap in self._taps.items():
            rates = tap.drain()[: self._samples - self._taken[name]]
            sane = (np.abs(rates) < DIVERGED).all(axis=1)  # false for NaN too
            if not sane.all():
                time_s = (self._taken[name] + sane.argmin()) * self.interval_s
                raise InputError(
                    f"The activity of {name} diverged by {time_s:g} s. Weaken the excitation, or "
                    "lower step_ms if the time step is the cause."
                )
            self._taken[name] += len(rates)
            piece[name] = rates.astype(np.float32)
        return piece

    def collect(self, pieces: list[Rates]) -> tuple[dict[str, Any], list[Any]]:
        """The rings' activity, and the probes'."""
        signals = {
            name: blocks.rate_signal(
                name,
                np.concatenate([piece[name] for piece in pieces]),
                unit,
                self.interval_s,
                name not in self.probes,
            )
            for name, unit in self.units.items()
        }
        probes = [signals.pop(name) for name in self.probes if name in signals]
        return signals, probes
