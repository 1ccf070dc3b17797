"""The one error that users are meant to see."""

from collections.abc import Iterable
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


def require_between(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value outside [low, high], NaN included."""
    if not low <= value <= high:
        span = f"{low:.10g} to {high:.10g} {unit}".strip()
        raise InputError(f"{name} is {value:.10g}, which is out of range. Give {span}.")
