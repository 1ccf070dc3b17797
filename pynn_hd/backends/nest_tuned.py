"""The `nest` back end: pyNN.nest, with populations and ring projections held as arrays."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pyNN.errors import ConnectionError as PyNNConnectionError

from pynn_hd import inputs
from pynn_hd.backends import extension, nest_common
from pynn_hd.backends.nest_common import NS_PER_US, PORTS, kernel_api
from pynn_hd.backends.nest_import import nest, pynn, state
from pynn_hd.backends.ring_kernels import RingKernels
from pynn_hd.backends.saturating import SaturatingSynapse
from pynn_hd.backends.tuned_rates import Circuit, RateInput, RatePopulation, RateProjection, RateTap
from pynn_hd.backends.tuned_saturating import (
    CurrentInput,
    RingCell,
    SaturatingProjection,
    SpeedLearning,
)
from pynn_hd.connectors import RingConnector
from pynn_hd.ring import Array, preferred_directions
from pynn_hd.schedule import Schedule

__all__ = [
    "ConductanceCell",
    "CurrentInput",
    "PoissonInput",
    "Population",
    "Projection",
    "RateInput",
    "RateTap",
    "RingCell",
    "SaturatingSynapse",
    "SpeedLearning",
    "SpikeTap",
    "setup",
]


def __getattr__(name: str) -> Any:
    return getattr(pynn, name)


def setup(timestep: float = 0.1, min_delay: float | None = None, **options: Any) -> int:
    """PyNN's `setup`. Rate units need no delay, so by default NEST runs in slices of 1 ms."""
    module = extension.module_path()
    rank = nest_common.setup(timestep, min_delay or 1.0, **options)
    Circuit.forget()
    nest.Install(str(module.with_suffix("")))  # a kernel reset unloads it
    return rank


class ConductanceCell(nest_common.ConductanceCell):
    nest_name: ClassVar = {"on_grid": "pynn_hd_cell"}


class Population(nest_common.Population):
    """A population of the package's cells also has a bank: the NEST node that advances them."""

    for_rate_units = RatePopulation
    bank: Any = None

    def _create_cells(self) -> None:
        super()._create_cells()
        if isinstance(self.celltype, ConductanceCell | RingCell):
            self.bank = nest.Create("pynn_hd_bank")
            self.bank.set(
                population={"first_node_id": int(self.all_cells[0]), "size": int(self.size)}
            )
            self.ring_kernels = RingKernels(self.bank)


class Projection(SaturatingProjection):
    """Between two whole rings of one size, the target's bank holds a single row of weights."""

    for_rate_units = RateProjection
    _circulant: dict[str, Any] | None = None

    def connect_ring(self, connector: RingConnector, synapse: dict[str, float]) -> bool:
        if not (self.joins_whole_rings() and self.pre.size == self.post.size):
            return super().connect_ring(connector, synapse)
        kernel = synapse["weight"] * connector.factors(preferred_directions(self.post.size))
        self.post.ring_kernels.add(self.pre, kernel, synapse["delay"], PORTS[self.receptor_type])
        self._circulant = {
            "weight": kernel / NS_PER_US,
            "delay": np.full_like(kernel, synapse["delay"]),
        }
        return True

    def __len__(self) -> int:
        return self.pre.size * self.post.local_size if self._circulant else super().__len__()

    @property
    def nest_connections(self) -> Any:
        self._require_single_synapses()
        return super().nest_connections

    def _set_attributes(self, parameter_space: Any) -> None:
        self._require_single_synapses()
        super()._set_attributes(parameter_space)

    def _get_attributes_as_arrays(self, names: list[str], multiple_synapses: str = "sum") -> Any:
        if not self._circulant:
            return super()._get_attributes_as_arrays(names, multiple_synapses)
        sources, targets = np.indices(self.shape)
        columns = {"presynaptic_index": sources, "postsynaptic_index": targets}
        return [
            columns[name] if name in columns else self._circulant[name][targets - sources]
            for name in names
        ]

    def _get_attributes_as_list(self, names: list[str]) -> Any:
        if not self._circulant:
            return super()._get_attributes_as_list(names)
        columns = (array.ravel().tolist() for array in self._get_attributes_as_arrays(names))
        return list(zip(*columns, strict=True))

    def _require_single_synapses(self) -> None:
        if self._circulant:
            raise PyNNConnectionError(
                f"{self.label} is stored as one kernel, so it has no single synapses to change or "
                "visit. Read it with get(), or build it with AllToAllConnector."
            )


class PoissonInput(inputs.PoissonInput):
    """Drawn inside the bank, from one random stream per cell."""

    def __init__(self, population: Population, weight: float) -> None:
        super().__init__(population, weight)
        self._number = population.bank.get("drives")
        population.bank.set(add_drive={"weight": weight * NS_PER_US, "seed": int(state.rng_seed)})

    def _add(self, rate_hz: Schedule, profile: Array | None) -> None:
        steps, rates_hz = rate_hz.on_grid(state.dt)
        term = {
            "drive": self._number,
            "steps": steps.tolist(),
            "spikes_per_step": (rates_hz * state.dt / 1000.0).tolist(),
        }
        if profile is not None:
            term["profile"] = profile.tolist()
        self.population.bank.set(add_term=term)


class SpikeTap(nest_common.SpikeTap):
    """A population with a bank hands its spikes over without a connection for each cell."""

    def __init__(self, population: Any) -> None:
        self._size, self._node = int(population.size), None
        if getattr(population, "bank", None) is None:
            super().__init__(population)
        else:
            self._node = nest.Create("pynn_hd_spike_tap")
            self._node.set(bank=population.bank.global_id)

    def drain(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        if self._node is None:
            return super().drain()
        digits = kernel_api.llapi_get_nc_status(self._node._datum, "spikes")
        kernel_api.llapi_set_nc_status(self._node._datum, [{"clear": True}])
        step, index = np.divmod(np.frombuffer(bytes.fromhex(digits), np.int64), self._size)
        return index, step
