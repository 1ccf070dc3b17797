"""The `nest-stock` back end: only neurons, synapses and generators that NEST ships."""

from typing import Any, ClassVar

import numpy as np
from pyNN.errors import ConnectionError as PyNNConnectionError

from pynn_hd import inputs
from pynn_hd.backends import nest_common
from pynn_hd.backends.nest_common import NS_PER_US, PA_PER_NA, PORTS, SpikeTap
from pynn_hd.backends.nest_import import nest, pynn, state
from pynn_hd.backends.periodic_learning import run_functions
from pynn_hd.backends.saturating import SaturatingSynapse
from pynn_hd.backends.stock_plasticity import SpeedLearning
from pynn_hd.backends.stock_rates import RateInput, RatePopulation, RateProjection, RateTap
from pynn_hd.connectors import RingConnector
from pynn_hd.ring import Array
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
    "run",
    "run_for",
    "run_until",
    "setup",
]

# In iaf_bw_2001 a spike opens the fraction alpha * tau_rise of the NMDA channels that are still
# closed. A tiny fraction removes the saturation, and the weights are divided by it.
NMDA_OPENING = 1e-6


def __getattr__(name: str) -> Any:
    return getattr(pynn, name)


def setup(timestep: float = 0.1, min_delay: float | None = None, **options: Any) -> int:
    """PyNN's `setup`. By default NEST exchanges events at every step, as rate neurons need."""
    state.learning = []
    return nest_common.setup(timestep, min_delay or timestep, **options)


run_until, run = run_functions(pynn.run_until, state)
run_for = run
RingCell = pynn.IF_cond_exp


class Population(nest_common.Population):
    for_rate_units = RatePopulation


class ConductanceCell(nest_common.ConductanceCell):
    nest_name: ClassVar = {"on_grid": "iaf_bw_2001"}
    extra_parameters: ClassVar = {"alpha": 1.0, "tau_rise_NMDA": NMDA_OPENING}

    def translate(self, parameters: Any, copy: bool = True) -> Any:
        native = super().translate(parameters, copy)
        if "conc_Mg2" in native.keys():  # noqa: SIM118 (a ParameterSpace is not a dict)
            native["conc_Mg2"] += 1e-30  # iaf_bw_2001 refuses exactly 0
        return native


class Projection(nest_common.Projection):
    """Applies the NMDA weight scale on the way into NEST, and removes it on the way out."""

    for_rate_units = RateProjection

    @property
    def _scale(self) -> float:
        if not (self.receptor_type == "NMDA" and self.onto_conductance_cells):
            return 1.0
        if set(self.pre.receptor_types) != set(PORTS):
            raise PyNNConnectionError(
                "On nest-stock only a ConductanceCell can drive an NMDA synapse. "
                "Use the AMPA receptor, or the nest back end."
            )
        return 1 / NMDA_OPENING

    def _scaled(self, synapse: dict[str, Any]) -> dict[str, Any]:
        return {**synapse, "weight": synapse["weight"] * self._scale}

    def connect_ring(self, connector: RingConnector, synapse: dict[str, float]) -> bool:
        return super().connect_ring(connector, self._scaled(synapse))

    def _connect(self, rule_params: dict[str, Any], syn_params: dict[str, Any]) -> None:
        super()._connect(rule_params, self._scaled(syn_params))

    def _convergent_connect(self, sources: Any, target: int, **synapse: Any) -> None:
        super()._convergent_connect(sources, target, **self._scaled(synapse))

    def _set_attributes(self, parameter_space: Any) -> None:
        if "weight" in parameter_space.keys():  # noqa: SIM118
            parameter_space["weight"] *= self._scale
        super()._set_attributes(parameter_space)

    def _divisors(self, names: list[str]) -> list[float]:
        return [self._scale if name == "weight" else 1.0 for name in names]

    def _get_attributes_as_arrays(self, names: list[str], multiple_synapses: str = "sum") -> Any:
        arrays = super()._get_attributes_as_arrays(names, multiple_synapses)
        return [array / by for array, by in zip(arrays, self._divisors(names), strict=True)]

    def _get_attributes_as_list(self, names: list[str]) -> Any:
        rows = np.reshape(super()._get_attributes_as_list(names), (-1, len(names)))
        return [tuple(row) for row in (rows / self._divisors(names)).tolist()]


class CurrentInput(inputs.CurrentInput):
    """One of NEST's generators for each term, with the profile as its weights."""

    def _add(self, current_na: Schedule, profile: Array) -> None:
        earliest = nest_common.first_step_with_current()
        steps, levels_na = current_na.on_grid(state.dt, earliest)
        settings = {
            "amplitude_times": ((steps - earliest + 1) * state.dt).tolist(),
            "amplitude_values": (levels_na * PA_PER_NA).tolist(),
        }
        generator = nest.Create("step_current_generator", params=settings)
        synapse = {"weight": profile[:, np.newaxis].copy(), "delay": state.min_delay}
        nest.Connect(generator, self.population.node_collection, "all_to_all", synapse)


class PoissonInput(inputs.PoissonInput):
    """NEST's generators. Nothing arrives in the simulation's first min_delay and one step."""

    def _add(self, rate_hz: Schedule, profile: Array | None) -> None:
        step_ms, delay_ms = state.dt, state.min_delay
        # A generator runs ahead by the delay, less the step by which its spikes are stamped late.
        lead = round(delay_ms / step_ms) - 1
        steps, rates_hz = rate_hz.on_grid(step_ms, earliest=lead + 2)
        times_ms = ((steps - lead) * step_ms).tolist()
        settings = [
            {"rate_times": times_ms, "rate_values": (rates_hz * factor).tolist()}
            for factor in ([1.0] if profile is None else profile)
        ]
        generators = nest.Create("inhomogeneous_poisson_generator", len(settings))
        generators.set(settings)
        synapse = {
            "weight": self.weight * NS_PER_US,
            "delay": delay_ms,
            "receptor_type": PORTS["AMPA"],
        }
        rule = "all_to_all" if profile is None else "one_to_one"
        nest.Connect(generators, self.population.node_collection, rule, synapse)
