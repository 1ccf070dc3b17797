"""S6 and S7: two of the experiments that section 5 proposes."""

from dataclasses import replace
from typing import Any

import neo
import numpy as np

from pynn_hd.analysis.figures import DECODED, TRUE, panels
from pynn_hd.analysis.heading import Course
from pynn_hd.network import Learned
from pynn_hd.protocols.claims.framework import Finding, Lab, at_least, at_most, seeds
from pynn_hd.protocols.claims.stratton2010 import probes
from pynn_hd.protocols.claims.stratton2010.calibration import STILL_DEG_S
from pynn_hd.protocols.claims.stratton2010.probes import MODEL, TRAINING_S, State, trained
from pynn_hd.protocols.learning.stratton2010.schedules import RotatingCue
from pynn_hd.protocols.stimulus import Stimulus, still

CUE_DEG_S = 30.0
SESSION_S = 120.0  # whole circles of the cue, and few enough spikes to hold at once
DARK_S = 300.0
FIRST_S, LAST_S = 3.0, 30.0


def lesion(lab: Lab) -> Finding:
    trials, fast = seeds(lab, 1, 3), lab.defaults(MODEL)["alpha_turning"]
    conditions: dict[str, dict[str, Any]] = {
        "intact": {},
        "silenced": {"symmetric_cells": False},
        "silenced_fast": {"symmetric_cells": False, "alpha_still": fast},
    }
    figure, (curves, ends) = panels(1, 2, 3.6)
    drift = {}
    for (name, changes), colour in zip(conditions.items(), (DECODED, TRUE, "0.5"), strict=True):
        paths = probes.drift_paths(lab, trained(lab, trials, **changes))
        drift[name] = probes.drift_deg_s(paths).mean(axis=1)
        label = name.replace("_", ", ")
        history = lab.train(MODEL, trials[0], TRAINING_S, changes).curves
        curves.plot(history["time_s"], history["drift_at_rest_deg_s"], color=colour, label=label)
        ends.plot([label] * len(trials), drift[name], "o", color=colour)
    curves.set(xlabel="training (s)", ylabel="drift at rest, first seed (deg/s)")
    curves.legend(frameon=False)
    ends.axhline(STILL_DEG_S, color="0.7", linestyle=":")
    ends.set(ylabel="drift after training (deg/s)")
    ends.margins(x=0.2)
    checks = [
        at_most("drift_deg_s_intact", "none", drift.pop("intact"), STILL_DEG_S),
        *(at_least(f"drift_deg_s_{x}", "remains", drift[x], STILL_DEG_S) for x in drift),
    ]
    method = (
        f"{len(trials)} seeds, with drift measured as in S3. Silenced cells also leave the "
        "learning rate at its slow value, so the last condition has the fast one throughout: it "
        "asks whether the signal is needed for more than switching that rate."
    )
    return Finding(checks, method, figure)


def _outcome(block: neo.Block) -> tuple[Course, Learned]:
    return probes.course(block), block.annotations["learned"]


def _go_on_learning(
    lab: Lab, states: list[State], stimuli: list[Stimulus]
) -> tuple[list[Course], list[State]]:
    trials = [s.trial(replace(x, learning=True)) for s, x in zip(states, stimuli, strict=True)]
    courses, weights = zip(*lab.run(trials, _outcome), strict=True)
    return list(courses), [replace(s, learned=x) for s, x in zip(states, weights, strict=True)]


def rotating_cue(lab: Lab) -> Finding:
    states = trained(lab, seeds(lab, 2, 4))
    signs = (-1) ** np.arange(len(states))
    sessions = [
        Stimulus(still(SESSION_S), extras=(RotatingCue(sign * CUE_DEG_S, SESSION_S),))
        for sign in signs
    ]
    for _ in range(round(TRAINING_S / SESSION_S)):
        _, states = _go_on_learning(lab, states, sessions)
    courses, states = _go_on_learning(lab, states, [Stimulus(still(DARK_S))] * len(states))
    against = np.array([c.angle_deg[0] - c.angle_deg for c in courses]) * signs[:, np.newaxis]
    times_s = courses[0].times_s
    first = against[:, np.searchsorted(times_s, FIRST_S)] / FIRST_S
    last = np.abs(against[:, -1] - against[:, np.searchsorted(times_s, DARK_S - LAST_S)]) / LAST_S
    elsewhere = probes.drift_deg_s(probes.drift_paths(lab, states)).mean()

    figure, (axis,) = panels()
    axis.plot(times_s, against.T, color=DECODED, linewidth=1)
    axis.set(xlabel="time since the cue went out (s)", ylabel="turn against the cue (deg)")
    checks = [
        at_least("counter_rotation_deg_s", "appears", first, STILL_DEG_S),
        at_most("final_speed_deg_s", "passes", last, STILL_DEG_S),
    ]
    method = (
        f"{len(states)} trained networks keep learning with the head still: for {TRAINING_S:g} s "
        f"while a cue circles at {CUE_DEG_S:g} deg/s (counter-clockwise for odd seeds), and then "
        f"for {DARK_S:g} s without it. Speeds are of the first {FIRST_S:g} s and the last "
        f"{LAST_S:g} s of that. The bump stops where it happens to be: from other starts it "
        f"then drifts at {elsewhere:.1f} deg/s."
    )
    return Finding(checks, method, figure)
