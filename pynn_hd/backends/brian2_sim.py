"""The `brian2` back end: pyNN.brian2, with spikes and refractory periods timed as in NEST.

Brian2 stamps a spike with the start of the step in which the threshold is crossed, and NEST with
its end.
"""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pyNN.standardmodels import build_translations

from pynn_hd import cells, inputs
from pynn_hd.backends.brian2_import import brian2, pynn, state
from pynn_hd.backends.brian2_projection import Projection
from pynn_hd.backends.portable import note_threads
from pynn_hd.ring import Array
from pynn_hd.schedule import Schedule

__all__ = ["ConductanceCell", "PoissonInput", "Population", "Projection", "SpikeTap", "setup"]

ms, mV, nF, uS = brian2.ms, brian2.mV, brian2.nF, brian2.uS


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
    brian2.defaultclock.dt = timestep * ms  # PyNN's spike sources run on this clock
    brian2.seed(rng_seed)
    state.seeds = np.random.SeedSequence(rng_seed)
    return rank


class _ConductanceGroup(brian2.NeuronGroup):
    def __init__(self, size: int, equations: Any, **parameters: Any) -> None:
        super().__init__(
            size,
            equations,
            threshold="v >= v_thresh",
            reset="v = v_reset",
            refractory="t_ref + dt",  # Brian2 counts the step of the spike
            method="rk4",
            clock=state.network.clock,
        )
        self.set_states(parameters)
        self.add_attribute("initial_values")
        self.initial_values: dict[str, Any] = {}

    def initialize(self) -> None:
        self.set_states(self.initial_values)


class ConductanceCell(cells.ConductanceCell):
    eqs = brian2.Equations("""
        dv/dt = (v_rest - v) / tau_m + (i_syn + i_inj) / c_m : volt (unless refractory)
        i_syn = (g_ampa + g_nmda * unblocked) * (e_rev_E - v) + g_gaba * (e_rev_I - v) : amp
        unblocked = 1 / (1 + magnesium * exp(-0.062 * v / mV) / 3.57) : 1
        dg_ampa/dt = -g_ampa / tau_ampa : siemens
        dg_gaba/dt = -g_gaba / tau_gaba : siemens
        dg_nmda/dt = -g_nmda / tau_nmda : siemens
        i_inj : amp
        c_m : farad (constant)
        magnesium : 1 (constant)
    """) + brian2.Equations(
        "\n".join(
            f"{name} : {unit} (constant)"
            for unit, names in (
                ("second", ("tau_m", "t_ref", "tau_ampa", "tau_gaba", "tau_nmda")),
                ("volt", ("v_rest", "v_thresh", "v_reset", "e_rev_E", "e_rev_I")),
            )
            for name in names
        )
    )
    translations = build_translations(
        ("cm", "c_m", nF),
        ("tau_refrac", "t_ref", ms),
        ("magnesium", "magnesium"),
        *((name, name, ms) for name in ("tau_m", "tau_ampa", "tau_gaba", "tau_nmda")),
        *((name, name, mV) for name in ("v_rest", "v_thresh", "v_reset", "e_rev_E", "e_rev_I")),
    )
    post_synaptic_variables: ClassVar = {"AMPA": "g_ampa", "GABA": "g_gaba", "NMDA": "g_nmda"}
    state_variable_translations = build_translations(
        ("v", "v", mV), *((name, name, uS) for name in post_synaptic_variables.values())
    )
    brian2_model = _ConductanceGroup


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


class PoissonInput(inputs.PoissonInput):
    """Drawn for all cells at once, since brian2.PoissonInput takes one fixed rate."""

    def __init__(self, population: Any, weight: float) -> None:
        super().__init__(population, weight)
        self._rng = np.random.default_rng(state.seeds.spawn(1)[0])
        self._terms: list[tuple[NDArray[np.int64], Array, Array]] = []
        self._changes: set[int] = set()
        self._spikes_per_step = np.zeros(population.size)
        self._siemens = float(weight * uS)
        # The arrays themselves, because checking units would take longer than the step.
        self._conductance = population.brian2_group.variables["g_ampa"].get_value()
        self._step = state.network.clock.variables["timestep"].get_value()
        state.network.add(
            brian2.NetworkOperation(self._deliver, when="synapses", clock=state.network.clock)
        )

    def _add(self, rate_hz: Schedule, profile: Array | None) -> None:
        steps, rates_hz = rate_hz.on_grid(state.dt)
        factors = np.ones(self.population.size) if profile is None else profile
        self._terms.append((steps, np.append(0.0, rates_hz) * state.dt / 1000.0, factors))
        self._changes.update([int(self._step[0]), *steps.tolist()])

    def _deliver(self) -> None:
        step = int(self._step[0])
        if step in self._changes:
            self._spikes_per_step = np.sum(
                [
                    levels[np.searchsorted(steps, step, side="right")] * factors
                    for steps, levels, factors in self._terms
                ],
                axis=0,
            )
        self._conductance += self._siemens * self._rng.poisson(self._spikes_per_step)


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
