"""What the `boucheny2005-rate` network will do, from its parameters alone.

Boucheny, Brunel & Arleo 2005, section 3. docs/boucheny2005-rate.md has an example, and lists
where the equations differ from the printed ones. The names in ``__all__`` are public.
"""

from pynn_hd.theory.boucheny2005_dynamics import OrderParameters, evolve, order_parameters
from pynn_hd.theory.boucheny2005_ring import Profile, Ring, design
from pynn_hd.theory.boucheny2005_states import (
    State,
    longest_step_ms,
    saturation_speed,
    still_bump,
    travelling_bump,
    uniform_state,
    velocity_slope,
)

__all__ = [
    "OrderParameters",
    "Profile",
    "Ring",
    "State",
    "design",
    "evolve",
    "longest_step_ms",
    "order_parameters",
    "saturation_speed",
    "still_bump",
    "travelling_bump",
    "uniform_state",
    "velocity_slope",
]
