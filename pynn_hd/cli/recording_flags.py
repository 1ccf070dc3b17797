"""The flags of every command that reads a tracking file or spikes."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pynn_hd.errors import InputError

if TYPE_CHECKING:
    from pynn_hd.protocols.trajectory import Trajectory

# Named as the arguments of read_trajectory.
FLAGS = {
    "columns": Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="What each column holds, as in time,x,y,heading or time,x1,y1,x2,y2; _ skips one.",
        ),
    ],
    "time_unit": Annotated[
        str | None, Option(metavar="s|ms|us", help="The recording's unit of time.")
    ],
    "angle_unit": Annotated[
        str | None, Option(metavar="deg|rad", help="The recording's unit of heading.")
    ],
    "fps": Annotated[
        float | None, Option(metavar="N", help="Frames per second, in place of a time column.")
    ],
    "clockwise": Annotated[
        bool | None, Option("--clockwise", help="The recording's angles grow clockwise.")
    ],
    "variables": Annotated[
        str | None,
        Option(metavar="NAMES", help="The MATLAB variables, or the NWB series, with the tracking."),
    ],
    "body_parts": Annotated[
        str | None, Option(metavar="BACK,FRONT", help="Two DeepLabCut parts, as in neck,nose.")
    ],
    "likelihood": Annotated[
        float | None, Option(metavar="P", help="The least DeepLabCut likelihood. Default: 0.9.")
    ],
    "keep_jumps": Annotated[
        bool | None, Option("--keep-jumps", help="Do not repair LED swaps and brief jumps.")
    ],
}
# Named as the arguments of read_spikes.
SPIKE_FLAGS = {
    "spike_unit": Annotated[
        str | None, Option(metavar="s|ms|us", help="Of spike times. Default: the tracking's.")
    ],
    "spike_rate": Annotated[
        float | None, Option(metavar="HZ", help="Spike times are sample numbers at this rate.")
    ],
    "spike_offset": Annotated[
        float | None, Option(metavar="S", help="Added to spike times, to match the tracking's.")
    ],
    "spike_columns": Annotated[
        str | None, Option(metavar="NAMES", help="What a spike table holds, as in cell,time.")
    ],
    "spike_variables": Annotated[
        str | None, Option(metavar="NAMES", help="The MATLAB variables with the spikes.")
    ],
    "spike_bin": Annotated[
        float | None, Option(metavar="S", help="The bin width of MATLAB spike counts.")
    ],
}
Command = Callable[..., None]


def with_recording_flags(command: Command) -> Command:
    """Shows Typer the flags in place of the command's `**reading`, which then receives them."""
    return _with_flags(command, FLAGS)


def with_spike_flags(command: Command) -> Command:
    """The same for spikes. `spike_options` picks them out of `**reading`."""
    return _with_flags(command, SPIKE_FLAGS)


def _with_flags(command: Command, annotations: Mapping[str, Any]) -> Command:
    signature = inspect.signature(command)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    ]
    command.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    command.__annotations__.update(annotations)
    return command


def read_recording(path: Path | None, reading: Mapping[str, Any]) -> "Trajectory | None":
    from pynn_hd.files.trajectory import read_trajectory

    given = _given(FLAGS, reading, None if path else "--trajectory")
    return None if path is None else read_trajectory(path, **given)


def spike_options(has_spikes: bool, reading: Mapping[str, Any]) -> dict[str, Any]:
    return _given(SPIKE_FLAGS, reading, None if has_spikes else "--spikes")


def _given(
    flags: Mapping[str, Any], reading: Mapping[str, Any], lacking: str | None
) -> dict[str, Any]:
    given = {name: reading[name] for name in flags if reading.get(name) is not None}
    if lacking and given:
        flag = next(iter(given)).replace("_", "-")
        raise InputError(
            f"--{flag} describes a recording. Give one with {lacking}, or leave it out."
        )
    return given
