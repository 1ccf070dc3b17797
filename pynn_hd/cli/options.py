"""Flags and output that several commands share."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pynn_hd.formatting import shown

Force = Annotated[bool, Option("--force", help="Replace results already in the folder.")]
Threads = Annotated[int, Option(metavar="N", help="Simulator threads.")]
Columns = Annotated[
    str | None,
    Option(
        metavar="NAMES",
        help="What each column of the recording holds, as in time,x,y,heading; _ skips one.",
    ),
]
TimeUnit = Annotated[str | None, Option(metavar="s|ms|us", help="The recording's unit of time.")]
AngleUnit = Annotated[
    str | None, Option(metavar="deg|rad", help="The recording's unit of heading.")
]
Fps = Annotated[
    float | None, Option(metavar="N", help="Frames per second, in place of a time column.")
]
Clockwise = Annotated[bool, Option("--clockwise", help="The recording's angles grow clockwise.")]


def print_rows(rows: Iterable[Sequence[Any]], indent: str = "") -> None:
    """Aligned plain text, which stays whole in a pipe or a log."""
    table = [[shown(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def print_outcome(metrics: Mapping[str, Any], folder: Path) -> None:
    rows = [(name, value) for name, value in metrics.items() if not isinstance(value, Mapping)]
    print_rows(
        [*(row for row in rows if shown(row[1]) != shown(None)), ("report", folder / "report.html")]
    )
