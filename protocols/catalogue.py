"""The protocols by name, and which models they run on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pynn_hd.errors import InputError, unknown
from pynn_hd.protocols import standard
from pynn_hd.protocols.learning import CURRICULA
from pynn_hd.protocols.stimulus import Stimulus, still
from pynn_hd.protocols.trajectory import Trajectory

FLAGS = {
    "duration_s": "--duration",
    "start_s": "--start",
    "velocity_deg_s": "--velocity",
    "angle_deg": "--angle",
    "trajectory": "--trajectory",
}


@dataclass(frozen=True)
class Protocol:
    summary: str
    options: tuple[str, ...]
    models: tuple[str, ...] | None = None
    """None stands for all."""


PROTOCOLS = {
    "hold": Protocol("the head stays still", ("duration_s",)),
    "turn": Protocol("the head turns at a constant speed", ("duration_s", "velocity_deg_s")),
    "track": Protocol(
        "the head follows a recording or the built-in foraging path",
        ("duration_s", "start_s", "trajectory"),
    ),
    "reorient": Protocol("a cue appears away from the bump", ("duration_s", "angle_deg")),
    "train": Protocol(
        "the network learns, on its paper's schedule",
        ("duration_s", "start_s", "trajectory"),
        tuple(CURRICULA),
    ),
    "cue-conflict": Protocol(
        "learned landmarks are rotated against each other",
        ("duration_s", "angle_deg"),
        tuple(name for name, curriculum in CURRICULA.items() if curriculum.cue_conflict),
    ),
}


def check_request(name: str, model: str, options: Mapping[str, Any]) -> None:
    if name not in PROTOCOLS:
        raise unknown("protocol", name, PROTOCOLS)
    protocol = PROTOCOLS[name]
    if protocol.models is not None and model not in protocol.models:
        raise InputError(
            f"{name} does not run on {model}. Use it with {' or '.join(protocol.models)}."
        )
    for option in sorted(options.keys() - set(protocol.options)):
        owners = [other for other, entry in PROTOCOLS.items() if option in entry.options]
        if not owners:
            raise unknown("option", option, protocol.options)
        raise InputError(
            f"{FLAGS[option]} ({option}) does not apply to {name}. Leave it out, or use the "
            f"{owners[0]} protocol."
        )


def make_stimulus(
    name: str, model: str, parameters: Mapping[str, Any], seed: int, **options: Any
) -> Stimulus:
    """For a request that has passed `check_request`."""
    curriculum = CURRICULA.get(model)
    if name == "train":
        return _outline_of_training(model, **options)
    if name == "cue-conflict":
        assert curriculum and curriculum.cue_conflict
        return curriculum.cue_conflict(parameters, seed, **options)
    stimulus = getattr(standard, name)(**options, **({"seed": seed} if name == "track" else {}))
    return (
        curriculum.surround(stimulus, parameters, seed)
        if curriculum and curriculum.surround
        else stimulus
    )


def _outline_of_training(
    model: str,
    duration_s: float | None = None,
    trajectory: Trajectory | None = None,
    start_s: float | None = None,
) -> Stimulus:
    """The curriculum makes each episode's own stimulus when training gets there."""
    curriculum = CURRICULA[model]
    if trajectory is None and start_s is None:
        duration_s = standard.checked_duration(
            curriculum.duration_s if duration_s is None else duration_s
        )
        return Stimulus(still(duration_s), options={"duration_s": duration_s})
    if not curriculum.takes_recordings:
        raise InputError(
            f"{model} trains on its paper's schedule. Leave --trajectory and --start out."
        )
    if trajectory is None:
        raise InputError("--start is an offset into a recording. Give one with --trajectory.")
    return replace(standard.track(duration_s, start_s or 0.0, trajectory), velocity=None)
