"""Stratton, Wyeth & Wiles 2010: 20 minutes of turns and rests in the dark (3.2)."""

import neo
import numpy as np

from pynn_hd.analysis.heading import Course, heading_named
from pynn_hd.protocols.learning.curriculum import Curriculum, Settings
from pynn_hd.protocols.learning.stratton2010.schedules import training_stimulus
from pynn_hd.protocols.learning.stratton2010.weights import bias_deg, illustrate

AFTER_TURN_S = 0.5  # the bump coasts for a few synaptic time constants
WINDOW_S = 0.2


def _progress(block: neo.Block, _: Settings) -> dict[str, float]:
    true, decoded = (Course(heading_named(block, f"{x}_heading")) for x in ("true", "decoded"))
    times_s = true.times_s
    at_rest = np.abs(true.displacement(times_s - AFTER_TURN_S, AFTER_TURN_S + WINDOW_S)) < 1e-9
    at_rest &= np.abs(true.displacement(times_s, WINDOW_S)) < 1e-9  # not a turn and its opposite
    drift = decoded.displacement(times_s[at_rest], WINDOW_S) / WINDOW_S
    drift = drift[np.isfinite(drift)]
    return {
        "drift_at_rest_deg_s": drift.mean() if drift.size else np.nan,
        "weight_bias_deg": bias_deg(block.annotations["learned"]),
    }


CURRICULUM = Curriculum(
    duration_s=1200.0,
    episode_s=60.0,
    episode=training_stimulus,
    progress=_progress,
    measure=lambda block, _: {"weight_bias_deg": bias_deg(block.annotations["learned"])},
    illustrate=illustrate,
    recorded=("HD",),
)
