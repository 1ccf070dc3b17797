"""HeadMoVVes learns its landmarks while an animat, or a recorded animal, explores an arena."""

from typing import Any

import neo
import numpy as np

from pynn_hd.analysis.heading import heading_named
from pynn_hd.analysis.tracking import heading_error
from pynn_hd.protocols.learning.curriculum import Curriculum, Episode, Settings
from pynn_hd.protocols.learning.fortenberry2012 import animat, conflict, world
from pynn_hd.protocols.learning.fortenberry2012.figures import illustrate
from pynn_hd.protocols.stimulus import Stimulus
from pynn_hd.theory import arena

GATES = ("gate_left_motor", "gate_left_vestibular", "gate_right_motor", "gate_right_vestibular")


def _episode(episode: Episode) -> Stimulus:
    p, span = episode.parameters, (episode.start_s, episode.duration_s)
    if episode.trajectory is None:
        path = animat.walk(p, episode.seed, *span)
        truth, places, turning = path.truth, path.places, {"drive": path.drive()}
    else:
        whole = episode.trajectory
        truth, everywhere = whole.window(*span), world.recorded_places(whole, p)
        times_s = episode.start_s + truth.time_s
        places = None if everywhere is None else np.interp(times_s, whole.time_s, everywhere)
        velocity = truth.velocity()
        turning = {"velocity": velocity}
        if p["gates"] == "adapting":  # they are the calibration, so they get the raw signal
            turning = {"drive": velocity.with_values(velocity.values / arena.DRIVE_UNIT_DEG_S)}
    view = world.View(p, truth, places, start_s=episode.start_s)
    return Stimulus(
        truth,
        velocity=turning.get("velocity"),
        drive=turning.get("drive"),
        bump_deg=episode.bump_deg,
        extras=(view,),
    )


def _state(block: neo.Block) -> dict[str, float]:
    learned = block.annotations["learned"]
    return {
        "peak_weight": float(learned["RSC_to_PoS_left"].max()),
        **dict(zip(GATES, learned["gates"].tolist(), strict=True)),
    }


def _progress(block: neo.Block, p: Settings) -> dict[str, float]:
    headings = (heading_named(block, name) for name in ("decoded_heading", "true_heading"))
    return {"mean_abs_error_deg": heading_error(*headings).abs().mean(), **_state(block)}


def _measure(block: neo.Block, summary: Settings) -> dict[str, Any]:
    if summary["protocol"] != "cue-conflict":
        return _state(block)
    angle_deg = summary["protocol_options"]["angle_deg"]
    return {**conflict.conflict_metrics(block, angle_deg), **_state(block)}


CURRICULUM = Curriculum(
    duration_s=1800.0,
    episode_s=animat.EPISODE_S,
    episode=_episode,
    progress=_progress,
    recorded=(conflict.COMPASS,),
    takes_recordings=True,
    surround=world.surround,
    cue_conflict=conflict.cue_conflict,
    measure=_measure,
    illustrate=illustrate,
)
