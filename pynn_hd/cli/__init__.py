"""The `pynn-hd` command. Heavy libraries are imported inside each command, so --help is quick."""

import logging
import signal
import sys
from typing import Annotated, Any

import typer

from pynn_hd import __version__
from pynn_hd.cli import analyse, doctor, export, listing, reproduce, run, trajectory
from pynn_hd.errors import InputError

app = typer.Typer(
    help=(
        "The rodent head-direction system in PyNN. Units are seconds and degrees, "
        "counter-clockwise positive."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(listing.command)
app.command("doctor")(doctor.command)
app.command("run")(run.command)
app.command("trajectory")(trajectory.command)
app.command("analyse")(analyse.command)
app.command("export")(export.command)
app.command("reproduce")(reproduce.command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pynn-hd {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None: ...


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # sys.stderr is looked up each time, because a progress bar swaps it to print above itself.
        print(record.getMessage(), file=sys.stderr)


def _exit_on_signal(number: int, _: Any) -> None:
    raise SystemExit(128 + number)  # unwinds, so that unfinished output is removed


def main() -> None:
    logger = logging.getLogger("pynn_hd")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, _exit_on_signal)
    try:
        app(prog_name="pynn-hd")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: Memory ran out. Lower --size or --duration.", file=sys.stderr)
        sys.exit(2)
