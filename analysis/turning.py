"""How a cell's firing depends on the way and the speed that the head turns."""

import neo
import numpy as np
import pandas as pd

from pynn_hd.analysis.activity import Activity, binned, ratio, sum_by_direction
from pynn_hd.analysis.anticipation import MIN_SPEED_DEG_S
from pynn_hd.analysis.heading import Course
from pynn_hd.analysis.reliability import MIN_SHARED_BINS, correlation
from pynn_hd.analysis.tuning import curves_at, mean_direction
from pynn_hd.ring import signed

VELOCITY_BIN_DEG_S = 20.0
VELOCITY_BINS = 31  # centred on 0, out to ±300 deg/s
MIN_DWELL_S = 0.5


def turning_curves(
    activity: Activity, heading: neo.AnalogSignal
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tuning curves for clockwise and for counter-clockwise turns of over 30 deg/s."""
    bins, course = binned(activity), Course(heading)
    angle_deg, velocity = course.at(bins.times_s), course.velocity(bins.times_s)
    clockwise, counter = (
        curves_at(bins, np.where(sign * velocity > MIN_SPEED_DEG_S, angle_deg, np.nan))
        for sign in (-1, 1)
    )
    return clockwise, counter


def describe_turning(clockwise: pd.DataFrame, counter: pd.DataFrame) -> pd.DataFrame:
    """`separation_deg` is positive for a cell that fires early in a turn."""
    cw_deg, ccw_deg = mean_direction(clockwise), mean_direction(counter)
    return pd.DataFrame(
        {
            "cw_preferred_deg": cw_deg,
            "ccw_preferred_deg": ccw_deg,
            "separation_deg": signed(cw_deg - ccw_deg),
            "cw_peak_hz": clockwise.max().where(np.isfinite(cw_deg)),
            "ccw_peak_hz": counter.max().where(np.isfinite(ccw_deg)),
        }
    )


def velocity_tuning(activity: Activity, heading: neo.AnalogSignal) -> pd.DataFrame:
    """Rate in Hz for each angular velocity (rows) and cell. NaN in a bin with under 0.5 s."""
    bins = binned(activity)
    place = Course(heading).velocity(bins.times_s) / VELOCITY_BIN_DEG_S + VELOCITY_BINS / 2
    # The range of velocities is laid around a circle, to be summed as directions are.
    as_angle = np.where((place >= 0) & (place < VELOCITY_BINS), place * 360 / VELOCITY_BINS, np.nan)
    counts, dwell_s = sum_by_direction(bins, as_angle, VELOCITY_BINS)
    centres = (np.arange(VELOCITY_BINS) - VELOCITY_BINS // 2) * VELOCITY_BIN_DEG_S
    rates = ratio(counts, np.where(dwell_s < MIN_DWELL_S, 0, dwell_s))
    return pd.DataFrame(rates.T, pd.Index(centres, name="velocity_deg_s")).rename_axis(
        columns="cell"
    )


def describe_velocity_tuning(curves: pd.DataFrame) -> pd.DataFrame:
    """A fit of rate = a + b v + c |v|, with b and c in Hz per 100 deg/s, and r with v and |v|."""
    visited = curves.dropna()
    velocity, rates = visited.index.to_numpy(float) / 100, visited.to_numpy(float)
    slopes = np.full((3, curves.shape[1]), np.nan)
    if velocity.size >= MIN_SHARED_BINS and velocity.min() < 0 < velocity.max():
        terms = np.column_stack([np.ones(velocity.size), velocity, np.abs(velocity)])
        slopes = np.linalg.lstsq(terms, rates)[0]
    return pd.DataFrame(
        {
            "velocity_hz_per_100_deg_s": slopes[1],
            "speed_hz_per_100_deg_s": slopes[2],
            "velocity_r": correlation(rates.T, velocity),
            "speed_r": correlation(rates.T, np.abs(velocity)),
        }
    )
