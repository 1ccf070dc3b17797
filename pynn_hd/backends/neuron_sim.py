"""The `neuron` back end: pyNN.neuron, with the package's mechanisms.

NEURON records before it delivers a step's events, so a recorded conductance shows a spike's jump
one sample later than on the other back ends. The membrane feels it at the same time.
"""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pyNN.standardmodels import build_translations

from pynn_hd import cells, inputs
from pynn_hd.backends.neuron_import import h, pynn, state
from pynn_hd.backends.portable import note_threads, receptor_of
from pynn_hd.ring import Array
from pynn_hd.schedule import Schedule

__all__ = ["ConductanceCell", "PoissonInput", "Projection", "SpikeTap", "setup"]

CRANK_NICOLSON = 2
_kept: list[Any] = []  # NEURON removes from the network whatever Python no longer refers to
_held_by = pynn.cells._new_property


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
    _kept.clear()
    pynn.projections._projections.clear()
    for population in pynn.simulator.initializer.population_list:
        for cell in population:
            h.delete_section(sec=cell._cell.source_section)
    pynn.simulator.initializer.clear()


class _ConductanceSection(pynn.cells.LeakySingleCompartmentNeuron):
    def __init__(self, **parameters: float) -> None:
        super().__init__(parameters["tau_m"], parameters["c_m"], parameters["v_rest"], 0.0)
        self.source = h.HdThreshold(0.5, sec=self)
        self.rec = h.NetCon(self.source, None)
        self.AMPA, self.GABA, self.NMDA = (h.HdReceptor(0.5, sec=self) for _ in range(3))
        self.receptors = {"g_ampa": self.AMPA, "g_gaba": self.GABA, "g_nmda": self.NMDA}
        self.recordable = {
            pynn.recording.recording.Variable(name, None, None): receptor._ref_g
            for name, receptor in self.receptors.items()
        }
        self.parameters.update(parameters)
        self.set_parameters()

    v_thresh, v_reset = _held_by("source", "vthresh"), _held_by("source", "vreset")
    tau_refrac = _held_by("source", "trefrac")
    tau_ampa, tau_gaba = _held_by("AMPA", "tau"), _held_by("GABA", "tau")
    tau_nmda, magnesium = _held_by("NMDA", "tau"), _held_by("NMDA", "magnesium")
    e_rev_I = _held_by("GABA", "e")

    @property
    def e_rev_E(self) -> float:
        return float(self.AMPA.e)

    @e_rev_E.setter
    def e_rev_E(self, value: float) -> None:
        self.AMPA.e = self.NMDA.e = value

    def memb_init(self) -> None:
        super().memb_init()
        for name, receptor in self.receptors.items():
            receptor.g0 = self.initial_values[name]


class ConductanceCell(cells.ConductanceCell):
    translations = build_translations(
        *((x, "c_m" if x == "cm" else x) for x in cells.ConductanceCell.default_parameters)
    )
    model: ClassVar = _ConductanceSection


class Projection(pynn.Projection):
    """Adds the receptor aliases of ConductanceCell."""

    def __init__(
        self,
        presynaptic_population: Any,
        postsynaptic_population: Any,
        connector: Any,
        synapse_type: Any = None,
        source: Any = None,
        receptor_type: str | None = None,
        **options: Any,
    ) -> None:
        pre, post = presynaptic_population, postsynaptic_population
        receptor_type = receptor_of(post, receptor_type)
        super().__init__(pre, post, connector, synapse_type, source, receptor_type, **options)


class PoissonInput(inputs.PoissonInput):
    """One mechanism, with a Random123 stream of its own, for each term and cell."""

    def _add(self, rate_hz: Schedule, profile: Array | None) -> None:
        from_zero = Schedule(np.append(0.0, rate_hz.times_ms), np.append(0.0, rate_hz.values))
        steps, rates_hz = from_zero.on_grid(state.dt)
        times_ms, per_ms = h.Vector(steps * state.dt), h.Vector(rates_hz / 1000.0)
        term, sources = len(_kept), []
        for index, cell in enumerate(self.population):
            source = h.HdPoisson(0.5, sec=cell._cell)
            source.weight, source.factor = self.weight, 1.0 if profile is None else profile[index]
            source._ref_g = cell._cell.AMPA._ref_g
            source.stream.set_ids(state.native_rng_baseseed, term, index)
            per_ms.play(source._ref_rate, times_ms)
            sources.append(source)
        _kept.append((times_ms, per_ms, sources))


class SpikeTap:
    """Hands a population's spikes over in pieces while a run goes on.

    A cell can record into one vector only, and that is left to the user's `record`. So each cell
    gets a relay, which repeats its spikes at once.
    """

    def __init__(self, population: Any) -> None:
        self._times_ms, self._cells = h.Vector(), h.Vector()
        self._parts = []
        for index, cell in enumerate(population):
            relay = h.IntFire1()
            relay.refrac = 0.0
            link = state.parallel_context.gid_connect(int(cell), relay)
            link.delay, link.weight[0] = 0.0, 2.0
            output = h.NetCon(relay, None)
            output.record(self._times_ms, self._cells, index)
            self._parts.append((relay, link, output))

    def drain(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The cell index and time step of each spike since the last call."""
        index = np.array(self._cells, dtype=np.int64)
        steps = np.rint(np.array(self._times_ms) / state.dt).astype(np.int64)
        self._times_ms.resize(0)
        self._cells.resize(0)
        return index, steps
