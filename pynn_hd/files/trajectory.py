"""Reads a head's direction from a tracking file."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pynn_hd.errors import InputError, require_between, unknown
from pynn_hd.files import units
from pynn_hd.files.delimited import DelimitedText
from pynn_hd.protocols.trajectory import Trajectory, check_samples

ROLES = ("time", "x", "y", "heading", "_")
ROLE_OF_NAME = {
    **dict.fromkeys(("time", "t", "times", "timestamp", "timestamps", "ts"), "time"),
    **dict.fromkeys(
        (
            "heading",
            "hd",
            "headdirection",
            "headdir",
            "headangle",
            "direction",
            "angle",
            "yaw",
            "theta",
            "azimuth",
        ),
        "heading",
    ),
}


def read_trajectory(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    time_unit: str | None = None,
    angle_unit: str | None = None,
    fps: float | None = None,
    clockwise: bool = False,
) -> Trajectory:
    """Read time and heading from CSV or TSV. The options are the command line's flags."""
    path = Path(path)
    units.check_unit_names(time_unit, angle_unit)
    if fps is not None:
        require_between("--fps", fps, 0.1, 10_000)
    table = DelimitedText(path, lambda name: _parse_name(name)[0] is not None)
    names = table.header or [""] * table.width
    roles = (
        _given_roles(columns, table, path) if columns else [_parse_name(name)[0] for name in names]
    )
    heading_at = _position("heading", roles, table, path)
    notes = []

    if fps is None:
        time_at = _position("time", roles, table, path)
        time, angle = table.columns([time_at, heading_at])
        time_unit = time_unit or _named_unit(names[time_at], units.SECONDS_PER)
        check_samples(time, angle, path.name)
        if time_unit is None:
            time_unit = units.infer_time_unit(time, path.name)
            notes.append(f"Time was taken to be in {time_unit}, from the spacing of the samples.")
        time_s = time * units.SECONDS_PER[time_unit]
    else:
        (angle,) = table.columns([heading_at])
        time_s = np.arange(angle.size) / fps
        check_samples(time_s, angle, path.name)

    angle_unit = angle_unit or _named_unit(names[heading_at], units.DEGREES_PER)
    if angle_unit is None:
        angle_unit = units.infer_angle_unit(angle, time_s, path.name)
        notes.append(f"The heading was taken to be in {angle_unit}, from its values.")
    heading_deg = angle * units.DEGREES_PER[angle_unit] * (-1 if clockwise else 1)
    trajectory = Trajectory.from_samples(time_s, heading_deg, path.name)
    return replace(trajectory, notes=(*notes, *trajectory.notes))


def _parse_name(name: str) -> tuple[str | None, str | None]:
    """The role and the unit in a column name such as "time_s" or "Head direction (°)"."""
    words = re.findall(r"[^\W_]+|°", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())
    unit = units.UNIT_OF_WORD.get(words[-1]) if words else None
    rest = "".join(word for word in (words[:-1] if unit else words) if word != "in")
    return ROLE_OF_NAME.get(rest), unit


def _named_unit(name: str, allowed: dict[str, float]) -> str | None:
    unit = _parse_name(name)[1]
    return unit if unit in allowed else None


def _given_roles(
    columns: str | Sequence[str], table: DelimitedText, path: Path
) -> list[str | None]:
    given = [
        role.strip().lower()
        for role in (columns.split(",") if isinstance(columns, str) else columns)
    ]
    for role in given:
        if role not in ROLES:
            remedy = f"--columns says what each column holds, in order, from: {', '.join(ROLES)}."
            raise unknown("column", role, ROLES, remedy)
    if len(given) > table.width:
        raise InputError(
            f"--columns names {len(given)} columns, but {path} has {table.width}. Name fewer."
        )
    return list(given)


def _position(role: str, roles: list[str | None], table: DelimitedText, path: Path) -> int:
    if roles.count(role) == 1:
        return roles.index(role)
    found = (
        f"the columns {', '.join(table.header[:12])}"
        if table.header
        else f"{table.width} unnamed columns"
    )
    raise InputError(
        f"{path} has {found}, and {'more than one' if role in roles else 'none'} of them is known "
        f"as the {role}. Say what each holds, as in --columns time,heading or --columns "
        f"time,x,y,heading (_ skips one){', or give --fps' if role == 'time' else ''}."
    )
