"""A head's direction over time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import convolve1d

from pynn_hd.errors import InputError
from pynn_hd.ring import Array, unwrap
from pynn_hd.schedule import Schedule

MAX_BRIDGED_GAP_S = 0.5
VELOCITY_WINDOW_S = 0.1
VELOCITY_STEP_S = 0.01


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Samples at rising times from 0. The heading is unwrapped, and linear between samples."""

    time_s: Array
    heading_deg: Array
    gaps_s: tuple[tuple[float, float], ...] = ()
    """Stretches too long to bridge. The heading counts as unknown inside them."""
    source: str = ""
    notes: tuple[str, ...] = ()
    """What was assumed and repaired."""

    @classmethod
    def from_samples(
        cls, time_s: ArrayLike, heading_deg: ArrayLike, source: str = "arrays"
    ) -> "Trajectory":
        """Check and clean measured samples. A NaN heading is a missing sample."""
        time, heading = np.asarray(time_s, dtype=float), np.asarray(heading_deg, dtype=float)
        check_samples(time, heading, source)
        known = np.isfinite(heading)
        notes = (
            [f"{np.sum(~known)} samples without a heading were left out."]
            if not known.all()
            else []
        )
        time, which, repeats = np.unique(time[known], return_inverse=True, return_counts=True)
        heading = np.bincount(which, unwrap(heading[known])) / repeats
        if repeats.max() > 1:
            notes.append(
                f"Samples that share a time were averaged, at {np.sum(repeats > 1)} times."
            )

        time -= time[0]
        steps = np.diff(time)
        dropout = steps > 1.5 * np.median(steps)
        long = dropout & (steps > MAX_BRIDGED_GAP_S + 1e-9)
        if (dropout & ~long).any():
            notes.append(
                f"{np.sum(dropout & ~long)} gaps of up to {MAX_BRIDGED_GAP_S} s were bridged."
            )
        if long.any():
            notes.append(
                f"{long.sum()} gaps longer than {MAX_BRIDGED_GAP_S} s ({steps[long].sum():.1f} s "
                "in all) are left out of tuning and error. A model turns the short way across "
                "them."
            )
        gaps = tuple(zip(time[:-1][long].tolist(), time[1:][long].tolist(), strict=True))
        return cls(time, heading, gaps, source, tuple(notes))

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1])

    def at(self, times_s: ArrayLike) -> Array:
        """The heading, or NaN inside a gap."""
        times = np.asarray(times_s, dtype=float)
        starts, ends = np.reshape(self.gaps_s, (-1, 2)).T
        in_gap = np.searchsorted(starts, times - 1e-9) > np.searchsorted(ends, times + 1e-9)
        return np.where(in_gap, np.nan, np.interp(times, self.time_s, self.heading_deg))

    def window(self, start_s: float, duration_s: float) -> "Trajectory":
        stop_s = start_s + duration_s
        inside = self.time_s[(self.time_s > start_s) & (self.time_s < stop_s)]
        times = np.concatenate([[start_s], inside, [stop_s]])
        return replace(
            self,
            time_s=times - start_s,
            heading_deg=np.interp(times, self.time_s, self.heading_deg),
            gaps_s=tuple(
                (a - start_s, b - start_s) for a, b in self.gaps_s if b > start_s and a < stop_s
            ),
        )

    def velocity(self) -> Schedule:
        """In deg/s, every 10 ms, under a centred triangular window of ±100 ms, which has no lag.

        That is the slope over 100 ms of the heading averaged over 100 ms. Frame-to-frame
        differences would feed a model the tracker's noise as fast turns.
        """
        steps = int(np.ceil(self.duration_s / VELOCITY_STEP_S - 1e-6))
        edges_s = np.arange(steps + 1) * VELOCITY_STEP_S
        raw = np.diff(np.interp(edges_s, self.time_s, self.heading_deg)) / VELOCITY_STEP_S
        box = np.ones(round(VELOCITY_WINDOW_S / VELOCITY_STEP_S))
        window = np.convolve(box, box) / box.size**2
        # Reflecting at the ends keeps the total turn.
        return Schedule.of(1000.0 * edges_s[:-1], convolve1d(raw, window, mode="reflect"))


def check_samples(time: Array, heading: Array, source: str) -> None:
    if time.ndim != 1 or time.shape != heading.shape:
        raise InputError(f"{source}: give one heading for each time, as two flat arrays.")
    for name, bad in (("time", ~np.isfinite(time)), ("heading", np.isinf(heading))):
        if bad.any():
            raise InputError(
                f"{source}: the {name} of sample {bad.argmax() + 1} is not finite. "
                "Correct or remove that sample."
            )
    backwards = np.flatnonzero(np.diff(time) < 0)
    if backwards.size:
        at = backwards[0]
        raise InputError(
            f"{source}: time runs backwards at sample {at + 2}, from {time[at]:.10g} to "
            f"{time[at + 1]:.10g}. Sort the samples by time, or split the file where its clock "
            "restarts."
        )
    measured = time[np.isfinite(heading)]
    if not measured.size or measured[0] == measured[-1]:
        raise InputError(
            f"{source} has a finite heading at fewer than two times. Check that it is the right "
            "file, and the right --columns."
        )
