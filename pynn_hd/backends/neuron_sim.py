"""The `neuron` back end: pyNN.neuron, with the package's mechanisms.

NEURON records before it delivers a step's events, so a recorded conductance shows a spike's jump
one sample later than on the other back ends. The membrane feels it at the same time.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_hd import inputs
from pynn_hd.backends.neuron_cells import ConductanceCell, RingCell, SaturatingSynapse
from pynn_hd.backends.neuron_import import h, pynn, state
from pynn_hd.backends.periodic_learning import run_functions
from pynn_hd.backends.portable import (
    PortableLearning,
    PortableProjection,
    current_on_grid,
    note_threads,
    run_with_stops,
)
from pynn_hd.ring import Array
from pynn_hd.schedule import Schedule

__all__ = [
    "ConductanceCell", "CurrentInput", "PoissonInput", "Projection", "RingCell",
    "SaturatingSynapse", "SpeedLearning", "SpikeTap", "run", "run_for", "run_until", "setup",
]  # fmt: skip

CRANK_NICOLSON = 2
_kept: list[Any] = []  # NEURON removes from the network whatever Python no longer refers to


def __getattr__(name: str) -> Any:
    return getattr(pynn, name)


def setup(
    timestep: float = 0.1,
    min_delay: float | None = None,
    *,
    rng_seed: int = 1,
    threads: int = 1,
    **options: Any,
) -> int:
    """PyNN's `setup`, with NEST's name for the seed. It discards any earlier network."""
    note_threads("neuron", threads)
    _discard_network()
    options = {"native_rng_baseseed": rng_seed, **options}
    rank: int = pynn.setup(timestep, min_delay or timestep, **options)
    h.secondorder = CRANK_NICOLSON
    return rank


def _discard_network() -> None:
    """PyNN leaves earlier cells and synapses in NEURON, where they would go on being simulated."""
    state.parallel_context.gid_clear()
    state.gid_sources.clear()
    state.current_sources.clear()
    _kept.clear()
    state.learning = []
    while pynn.projections._projections:
        pynn.projections._projections.pop()._connections.clear()
    for population in pynn.simulator.initializer.population_list:
        for cell in population:
            vars(cell._cell).clear()
            # NEURON crashes on a mechanism without a section, and the user may still hold some.
            for mechanism in cell._cell(0.5).point_processes():
                mechanism.loc(pynn.simulator.dummy(0.5))
            h.delete_section(sec=cell._cell)
    pynn.simulator.initializer.clear()


def _advance(time_ms: float) -> None:
    pynn.run_until(time_ms)
    h.t = round(h.t / state.dt) * state.dt  # NEURON adds up steps, and with them rounding errors


run_until, run = run_functions(partial(run_with_stops, _advance, state), state)
run_for = run


class Projection(PortableProjection, pynn.Projection):
    pass


def _waveform(steps: NDArray[np.int64], levels: Array) -> tuple[Any, Any]:
    """Vectors of values and of times, from time 0."""
    if steps[0] > 0:
        steps, levels = np.append(0, steps), np.append(0.0, levels)
    return h.Vector(levels), h.Vector(steps * state.dt)


class PoissonInput(inputs.PoissonInput):
    """One mechanism, with a Random123 stream of its own, for each term and cell."""

    def _add(self, rate_hz: Schedule, profile: Array | None) -> None:
        steps, rates_hz = rate_hz.on_grid(state.dt)
        per_ms, times_ms = _waveform(steps, rates_hz / 1000.0)
        term, sources = len(_kept), []
        for index, cell in enumerate(self.population):
            source = h.HdPoisson(0.5, sec=cell._cell)
            source.weight, source.factor = self.weight, 1.0 if profile is None else profile[index]
            source._ref_g = cell._cell.AMPA._ref_g
            source.stream.set_ids(state.native_rng_baseseed, term, index)
            per_ms.play(source._ref_rate, times_ms)
            sources.append(source)
        _kept.append((per_ms, times_ms, sources))


class CurrentInput(inputs.CurrentInput):
    """One electrode for each term and cell. Cells with the same factor share a waveform."""

    def _add(self, current_na: Schedule, profile: Array) -> None:
        steps, levels_na = current_on_grid(current_na, state)
        waveforms = {x: _waveform(steps, x * levels_na) for x in np.unique(profile)}
        electrodes = []
        for cell, factor in zip(self.population, profile, strict=True):
            electrode = h.IClamp(0.5, sec=cell._cell)
            electrode.dur = np.inf
            amplitudes, times_ms = waveforms[factor]
            amplitudes.play(electrode._ref_amp, times_ms)
            electrodes.append(electrode)
        _kept.append((waveforms, electrodes))


class SpikeTap:
    """Hands a population's spikes over in pieces while a run goes on.

    A cell can record into one vector only, and that is left to the user's `record`. So each cell
    gets a relay, which repeats its spikes at once.
    """

    def __init__(self, population: Any) -> None:
        self._times_ms, self._cells = h.Vector(), h.Vector()
        for index, cell in enumerate(population):
            relay = h.IntFire1()
            relay.refrac = 0.0
            link = state.parallel_context.gid_connect(int(cell), relay)
            link.delay, link.weight[0] = 0.0, 2.0
            output = h.NetCon(relay, None)
            output.record(self._times_ms, self._cells, index)
            _kept.append((relay, link, output))

    def drain(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The cell index and time step of each spike since the last call."""
        index = np.array(self._cells.to_python(), dtype=np.int64)
        steps = np.rint(np.array(self._times_ms.to_python()) / state.dt).astype(np.int64)
        self._times_ms.resize(0)
        self._cells.resize(0)
        return index, steps


class SpeedLearning(PortableLearning):
    state, tap_type = state, SpikeTap
