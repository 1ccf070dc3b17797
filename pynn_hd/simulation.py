"""One network under one stimulus: building it, running it and collecting what it does."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import neo
import numpy as np
from pyNN.random import NumpyRNG

from pynn_hd import blocks
from pynn_hd.analysis.heading import heading_signal, sample_times
from pynn_hd.configuration import Configuration
from pynn_hd.errors import InputError
from pynn_hd.progress import progress
from pynn_hd.protocols.stimulus import Stimulus
from pynn_hd.protocols.velocity_map import VelocityMap

# Each chunk costs a fixed few milliseconds, and its spikes wait in memory until it ends.
CHUNK_WALL_S = 0.5
CHUNK_RANGE_MS = (100, 10_000)


@dataclass
class Timing:
    build_s: float = 0.0
    simulate_s: float = 0.0
    simulated_s: float = 0.0


class Simulation:
    """A simulator holds one network, so making a Simulation ends the one before."""

    _current: ClassVar["Simulation | None"] = None

    def __init__(
        self,
        configuration: Configuration,
        stimulus: Stimulus,
        velocity_map: VelocityMap | None = None,
        recorded: Sequence[str] | None = None,
    ) -> None:
        model, parameters = configuration.model, configuration.parameters
        self.sim = configuration.backend.load()
        self.stimulus = stimulus
        self.settle_ms = 1000.0 * model.settle_s if stimulus.settled else 0.0
        self._step_ms = parameters.step_ms

        Simulation._current = self
        self.sim.setup(
            timestep=parameters.step_ms,
            min_delay=parameters.delay_ms,
            threads=configuration.threads,
            rng_seed=configuration.seed + 1,  # NEST refuses 0
        )
        started = time.perf_counter()
        self.network = model.build(self.sim, parameters, NumpyRNG(configuration.seed))
        stimulus.apply(self.network, self.settle_ms, velocity_map)
        rings = {name: self.network.rings[name] for name in recorded or self.network.rings}
        self.sizes = {name: int(ring.size) for name, ring in rings.items()}
        self._taps = [self.sim.SpikeTap(ring) for ring in rings.values()]
        self.timing = Timing(build_s=time.perf_counter() - started)

    def true_heading(self) -> neo.AnalogSignal:
        times_s = sample_times(0.0, self.stimulus.duration_s)
        return heading_signal(self.stimulus.truth.at(times_s), "true_heading")

    def stream(self) -> Iterator[blocks.Spikes]:
        """Runs the trial in chunks. Cells are numbered through all recorded rings in turn."""
        if Simulation._current is not self or self.sim.get_current_time() > 0:
            raise InputError("This network has already run, or another replaced it. Build it anew.")
        end_ms = self.settle_ms + round(1000.0 * self.stimulus.duration_s)
        now_ms, chunk_ms = 0.0, CHUNK_RANGE_MS[0]
        with progress("Simulating", end_ms) as advance:
            while now_ms < end_ms:
                length_ms = self._whole_slices(chunk_ms, end_ms - now_ms)
                started = time.perf_counter()
                self.sim.run(length_ms)
                wall_s = time.perf_counter() - started
                now_ms += length_ms
                self.timing.simulate_s += wall_s
                self.timing.simulated_s = min(now_ms, end_ms) / 1000.0
                chunk_ms = np.clip(length_ms * CHUNK_WALL_S / wall_s, *CHUNK_RANGE_MS)
                advance(length_ms)
                yield self._drain(end_ms)

    def record(self) -> neo.Block:
        """Runs the trial and keeps everything in memory."""
        pieces = list(self.stream())
        times_s, ends = blocks.sort_by_cell(lambda: pieces, sum(self.sizes.values()))
        rings = blocks.spike_rings(times_s, ends, self.sizes, self.stimulus.duration_s)
        true = self.true_heading()
        not_yet_decoded = heading_signal(np.full(len(true), np.nan), "decoded_heading")
        return blocks.make_block(rings, [true, not_yet_decoded])

    def _whole_slices(self, wanted_ms: float, left_ms: float) -> float:
        # NEST's generators draw other numbers if a run stops within a slice of min_delay.
        slice_ms = self.sim.get_min_delay()
        return float(np.ceil(min(wanted_ms, left_ms) / slice_ms - 1e-9) * slice_ms)

    def _drain(self, end_ms: float) -> blocks.Spikes:
        first_step, end_step = round(self.settle_ms / self._step_ms), round(end_ms / self._step_ms)
        steps_per_s = round(1000.0 / self._step_ms)
        cells, times_s, first_cell = [], [], 0
        for tap, size in zip(self._taps, self.sizes.values(), strict=True):
            index, step = tap.drain()
            during = (step >= first_step) & (step < end_step)
            cells.append(first_cell + index[during])
            times_s.append((step[during] - first_step) / steps_per_s)
            first_cell += size
        return np.concatenate(cells), np.concatenate(times_s)
