"""The flags of every command that reads a tracking file."""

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
            metavar="NAMES", help="What each column holds, as in time,x,y,heading; _ skips one."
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
}


def with_recording_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the flags in place of the command's `**reading`, which then receives them."""
    signature = inspect.signature(command)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in FLAGS.items()
    ]
    command.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    command.__annotations__.update(FLAGS)
    return command


def read_recording(path: Path | None, reading: Mapping[str, Any]) -> "Trajectory | None":
    from pynn_hd.files.trajectory import read_trajectory

    given = {name: value for name, value in reading.items() if value is not None}
    if path is None and given:
        flag = next(iter(given)).replace("_", "-")
        raise InputError(
            f"--{flag} describes a recording. Give one with --trajectory, or leave it out."
        )
    return None if path is None else read_trajectory(path, **given)
