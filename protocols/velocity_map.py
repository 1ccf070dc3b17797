"""The velocity input that makes a network's bump turn at a wanted speed."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from pynn_hd.ring import Array
from pynn_hd.schedule import Schedule


@dataclass(frozen=True)
class VelocityMap:
    """Measured pairs, rising from (0, 0). The map is odd: the two directions are averaged."""

    drive: list[float]
    speed_deg_s: list[float]
    drift_deg_s: float
    """The bump's velocity with no input."""
    backend: str

    @property
    def max_speed_deg_s(self) -> float:
        return self.speed_deg_s[-1]

    def drive_for(self, velocity_deg_s: Array) -> Array:
        """Faster turns than the network can make get the top input; `overrun` accounts for them."""
        speed = np.minimum(np.abs(velocity_deg_s), self.max_speed_deg_s)
        return np.sign(velocity_deg_s) * PchipInterpolator(self.speed_deg_s, self.drive)(speed)

    def overrun(self, velocity: Schedule, duration_s: float) -> dict[str, float]:
        """How much of a movement lies beyond the network's range."""
        lasts_s = np.diff(velocity.times_ms / 1000.0, append=duration_s)
        excess = np.maximum(np.abs(velocity.values) - self.max_speed_deg_s, 0.0)
        return {
            "max_speed_deg_s": self.max_speed_deg_s,
            "peak_requested_deg_s": float(np.abs(velocity.values).max()),
            "beyond_range_s": float(lasts_s[excess > 0].sum()),
            "beyond_range_deg": float(excess @ lasts_s),
        }
