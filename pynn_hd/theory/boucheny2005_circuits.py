"""Steady states of the two- and four-unit circuits (section 2). Not public."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pynn_hd.ring import Array

Response = Callable[[Array], Array]
"""The steady rate of one side of a circuit, given the other's."""

GRID = 4001


def swept_values(end: float, count: int) -> Array:
    """Midpoints, because at round values such as L0 = 1 a whole line of states is steady."""
    return (np.arange(count) + 0.5) * end / count


def transfer(kind: str, current: Array) -> Array:
    positive = np.maximum(current, 0.0)
    if kind == "threshold_linear":
        return positive
    return np.where(positive > 1, 2 * np.sqrt(np.abs(positive - 0.75)), positive**2)  # Eq. 4


def response(p: Any) -> Response:
    """From a mapping of either circuit's parameters (Eqs. 1 and 2, or 5 to 8)."""
    kind = p["transfer"]
    if "l0" in p:
        return lambda other: transfer(kind, p["i_i"] - p["l0"] * other)
    return lambda other: transfer(kind, p["i_e"] - p["k1"] * transfer(kind, p["h1"] * other))


def steady_rates(respond: Response) -> tuple[Array, Any]:
    """One side's rate in each steady state, rising, and whether that state is stable.

    A rate is steady if it comes back unchanged round the loop, and stable if the loop's gain there
    is below 1. The response never rises, so the middle state is the symmetric one.
    """
    rates = np.linspace(-1e-3, respond(np.zeros(1))[0] + 1e-3, GRID)
    change = respond(respond(rates)) - rates
    before = np.flatnonzero(np.diff(change > 0))
    share = change[before] / (change[before] - change[before + 1])
    return rates[before] + share * (rates[1] - rates[0]), change[before] > 0
