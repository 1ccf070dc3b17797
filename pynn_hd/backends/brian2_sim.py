"""The `brian2` back end: pyNN.brian2, with spikes and refractory periods timed as in NEST.

Brian2 stamps a spike with the start of the step in which the threshold is crossed, and NEST with
its end.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_hd.backends.brian2_cells import ConductanceCell, RingCell, SaturatingSynapse
from pynn_hd.backends.brian2_import import brian2, pynn, state
from pynn_hd.backends.brian2_inputs import CurrentInput, PoissonInput
from pynn_hd.backends.brian2_projection import Projection
from pynn_hd.backends.periodic_learning import run_functions
from pynn_hd.backends.portable import PortableLearning, note_threads, run_with_stops

__all__ = [
    "ConductanceCell", "CurrentInput", "PoissonInput", "Population", "Projection", "RingCell",
    "SaturatingSynapse", "SpeedLearning", "SpikeTap", "run", "run_for", "run_until", "setup",
]  # fmt: skip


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
    note_threads("brian2", threads)
    rank: int = pynn.setup(timestep, min_delay or timestep, **options)
    brian2.defaultclock.dt = timestep * brian2.ms  # PyNN's spike sources run on this clock
    brian2.seed(rng_seed)
    state.seeds, state.learning = np.random.SeedSequence(rng_seed), []
    return rank


run_until, run = run_functions(partial(run_with_stops, pynn.run_until, state), state)
run_for = run


def _steps_late(population: Any) -> int:
    """How long after Brian2's stamp a spike happens."""
    return int(population.celltype.injectable)  # a source fires at the start of its step


class _Recorder(pynn.recording.Recorder):
    def _get_spiketimes(self, requested_ids: Any, clear: bool = False) -> Any:
        ids, times_ms = super()._get_spiketimes(requested_ids, clear)
        late_ms = times_ms + _steps_late(self.population) * state.dt
        return ids, np.minimum(late_ms, state.t)  # Neo refuses a spike a rounding error too late


class Population(pynn.Population):
    _recorder_class = _Recorder

    def _create_cells(self) -> None:
        super()._create_cells()
        if isinstance(self.brian2_group, brian2.SpikeGeneratorGroup):
            self.brian2_group.when = "start"


class SpikeTap:
    """Hands a population's spikes over in pieces, and leaves `record` to the user."""

    def __init__(self, population: Any) -> None:
        self._late = _steps_late(population)
        self._monitor = brian2.SpikeMonitor(population.brian2_group)
        state.network.add(self._monitor)

    def drain(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The cell index and time step of each spike since the last call."""
        index = np.array(self._monitor.i[:], dtype=np.int64)
        steps = np.rint(self._monitor.t_[:] * 1000.0 / state.dt).astype(np.int64)
        self._monitor.resize(0)
        self._monitor.variables["N"].set_value(0)
        return index, steps + self._late


class SpeedLearning(PortableLearning):
    state, tap_type = state, SpikeTap
