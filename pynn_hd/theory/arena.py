"""What the circuit of Fortenberry et al. 2012 and its world must agree on."""

import math

import numpy as np

from pynn_hd.ring import Array, unit_vectors

FRAME_MS = 10.0  # the paper's time step (Fig. 3)
DRIVE_UNIT_DEG_S = 100.0  # an input of 1 is a degree per frame

FIELD_OF_VIEW_DEG = 200.0  # Fig. 6
VIEW_CELLS = 20
VIEW_DEG = (np.arange(VIEW_CELLS) - (VIEW_CELLS - 1) / 2) * FIELD_OF_VIEW_DEG / VIEW_CELLS
"""The bearing that each RSC cell of a landmark prefers. Positive is to the animal's left."""

TURN_PEAKS = (2.5, 2.9)  # Model Overview
TURN_DURATIONS_MS = (220.0, 280.0)
SIGMAS_PER_TURN = 4.0  # ours, as is the window: together they give the gates of Fig. 8
TURN_WINDOW_MS = 600.0

MAX_LANDMARKS = 36
MAX_DISTANCE_PX = 1e9
_LAYOUT_HELP = "write each as DISTANCE@BEARING in pixels and degrees, as in 150@90,600@270"


def mean_input_in_turns() -> float:
    """What one gate gets over the turn windows, half of which turn the other way."""
    sigma_ms = np.mean(TURN_DURATIONS_MS) / SIGMAS_PER_TURN
    return float(np.mean(TURN_PEAKS) * sigma_ms * math.sqrt(2 * math.pi) / TURN_WINDOW_MS / 2)


def read_landmarks(layout: str) -> tuple[Array, Array]:
    """Each landmark's distance and bearing from the arena's centre. Raises ValueError."""
    entries = [entry.strip() for entry in layout.split(",")]
    if not any(entries):
        raise ValueError(f"there is no landmark; {_LAYOUT_HELP}, or set lights=false")
    if len(entries) > MAX_LANDMARKS:
        raise ValueError(f"there are {len(entries)} landmarks, and {MAX_LANDMARKS} is the most")
    distances, bearings = np.array([_read_landmark(entry) for entry in entries]).T
    places = distances * unit_vectors(bearings)
    together = np.argwhere(np.triu(np.abs(places[:, np.newaxis] - places) < 1e-3, 1))
    if together.size:
        first, second = (entries[k] for k in together[0])
        raise ValueError(f"{first} and {second} stand in the same place; move or remove one")
    return distances, bearings


def _read_landmark(entry: str) -> tuple[float, float]:
    try:
        distance, bearing = map(float, entry.split("@"))
    except ValueError:
        raise ValueError(f"{entry!r} is not a landmark; {_LAYOUT_HELP}") from None
    if not 0 < distance <= MAX_DISTANCE_PX:
        raise ValueError(
            f"the distance of {entry} should be above 0 and at most {MAX_DISTANCE_PX:g} pixels"
        )
    if not abs(bearing) <= 360:
        raise ValueError(f"the bearing of {entry} should lie between -360 and 360 degrees")
    return distance, bearing


def read_recording_arena(text: str) -> tuple[complex, float] | None:
    """The arena's centre and side in a recording's own units, or None for "fit"."""
    if text == "fit":
        return None
    try:
        x, y, side = map(float, text.split(","))
    except ValueError:
        x = y = side = math.nan
    if not (math.isfinite(x + y + side) and side > 0):
        raise ValueError("give fit, or the centre and a positive side as X,Y,SIDE")
    return complex(x, y), side
