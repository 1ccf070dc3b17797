"""Learning on `nest-stock`, where no synapse has the rule."""

import numpy as np

from pynn_hd.backends.nest_common import NS_PER_US, SpikeTap
from pynn_hd.backends.nest_import import state
from pynn_hd.backends.periodic_learning import PeriodicLearning
from pynn_hd.ring import Array


class SpeedLearning(PeriodicLearning):
    state, tap_type = state, SpikeTap

    def _apply(self, changes: Array) -> None:
        # Straight to NEST: PyNN's set() searches all connections once for each target.
        synapses = self.projection.nest_connections
        if not len(synapses):
            return
        status, first_id = (
            synapses.get(["source", "target", "weight", "x", "y"]),
            self.projection.pre.first_id,
        )
        sources, targets = (np.subtract(status[end], int(first_id)) for end in ("source", "target"))
        old = np.asarray(status["weight"]) / NS_PER_US
        new = np.clip(old + changes[sources, targets], 0.0, self.rule.ceiling_us)
        wanted, sums = (np.bincount(targets, weights) for weights in (old, new))
        scale = np.divide(wanted, sums, out=np.ones_like(sums), where=sums > 0)
        # Rounding can leave the closed and open shares summing to just over 1, which NEST refuses.
        closed = np.minimum(status["x"], np.subtract(1.0, status["y"]))
        synapses.set(weight=(new * scale[targets] * NS_PER_US).tolist(), x=closed.tolist())
