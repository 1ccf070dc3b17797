"""Rate units and the synapse between them. They name no simulator; each back end adapts them.

Every unit has a `state`, which is integrated by forward Euler, and a `rate`. Projections between
units have no delay, and their weights have no unit.
"""

from copy import deepcopy
from typing import Any, ClassVar

from pyNN.models import BaseCellType, BaseModelType, BaseSynapseType
from pyNN.random import RandomDistribution

# The public names. The others are for the package's own use.
__all__ = ["RateSynapse", "SigmoidUnit", "SoftplusUnit", "ThresholdLinearUnit"]


def copy_parameters(space: Any) -> Any:
    """A copy that shares its random number generators, so that it does not repeat their draws."""
    copied = deepcopy(space)
    for name, lazy in space.items():
        if isinstance(lazy.base_value, RandomDistribution):
            copied[name].base_value = lazy.base_value
    return copied


class RateUnit(BaseCellType):
    kind: ClassVar[str]
    """The name of its equations in the NEST extension."""
    default_initial_values: ClassVar = {"state": 0.0}
    receptor_types: tuple[str, ...] = ("input",)
    recordable: ClassVar = ["rate", "state"]
    units: ClassVar = {"rate": "Hz", "state": "Hz", "tau": "ms"}
    conductance_based = False
    injectable = False
    ceiling: ClassVar[float | None] = None
    """The highest rate, if there is one."""


class SigmoidUnit(RateUnit):
    """rate = 1 / (1 + exp(-gain (input + bias))) and tau d(state)/dt = rate - state.

    Projections carry the state. Goodridge & Touretzky 2000, Eqs. 1 to 4.
    """

    kind = "sigmoid"
    default_parameters: ClassVar = {"tau": 1.0, "gain": 1.0, "bias": 0.0}
    units: ClassVar = {"rate": "dimensionless", "state": "dimensionless", "tau": "ms"}
    ceiling = 1.0


class ThresholdLinearUnit(RateUnit):
    """rate = max(input + bias, 0) and tau d(state)/dt = rate - state.

    Projections carry the state. Boucheny et al. 2005, Eqs. 11 to 16.
    """

    kind = "threshold_linear"
    default_parameters: ClassVar = {"tau": 10.0, "bias": 0.0}


class QuadraticRootUnit(ThresholdLinearUnit):
    """As ThresholdLinearUnit, with rate = x² up to x = 1 and 2 sqrt(x - 3/4) above it.

    Boucheny et al. 2005, Eq. 4.
    """

    kind = "quadratic_root"


class SoftplusUnit(RateUnit):
    """tau d(state)/dt = input - state and rate = a ln(1 + exp(b (state + c))) ^ beta.

    Projections carry the rate. Zhang 1996, Eqs. 2 and 4; the defaults are those of Fig. 4.
    """

    kind = "softplus"
    default_parameters: ClassVar = {"tau": 10.0, "a": 6.34, "b": 10.0, "c": 0.5, "beta": 0.8}
    units: ClassVar = {"rate": "Hz", "state": "dimensionless", "tau": "ms", "a": "Hz"}


class RateSynapse(BaseSynapseType):
    """Adds `weight` times the source's output to the target's input."""

    default_parameters: ClassVar = {"weight": 1.0}

    def __init__(self, **parameters: object) -> None:
        # PyNN's own constructor insists on a delay.
        BaseModelType.__init__(self, **parameters)

    @property
    def native_parameters(self) -> object:
        return copy_parameters(self.parameter_space)

    def get_native_names(self, *names: str) -> tuple[str, ...]:
        return names
