"""The one error that users are meant to see."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or a missing component. The message names the cause and the remedy."""


def unknown(kind: str, name: str, known: Iterable[str], remedy: str | None = None) -> InputError:
    """The error for a name that is not among `known`. `remedy` stands in for a long list."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    remedy = remedy or f"Choose from: {', '.join(choices)}."
    return InputError(f"Unknown {kind} {name!r}.{hint} {remedy}")


@contextmanager
def users_code(doing: str) -> Iterator[None]:
    """An exception in a user's model or protocol is bad input. The message gives their line."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        # This function's frame and its caller's come first, and then the user's.
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)[2:]
            if "importlib" not in frame.filename
        ]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f" at line {own[-1].lineno} of {own[-1].filename}" if own else ""
        raise InputError(f"{doing} failed{place}. {type(error).__name__}: {error}") from error


def require_between(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value outside [low, high], NaN included."""
    if not low <= value <= high:
        span = f"{low:.10g} to {high:.10g} {unit}".strip()
        raise InputError(f"{name} is {value:.10g}, which is out of range. Give {span}.")
