"""Spikes and rates in one form, so that each measurement is written once."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import elephant.utils
import neo
import numpy as np
import quantities as pq
from elephant.conversion import BinnedSpikeTrain
from scipy import sparse

from pynn_hd.errors import InputError, unknown
from pynn_hd.ring import Array, wrap

BIN_S = 0.01


@dataclass(frozen=True, eq=False)
class Binned:
    counts: Any
    """[cell, bin]: sparse spike counts, or dense rates multiplied by the bin's length."""
    times_s: Array
    """The middle of each bin."""
    bin_s: float
    start_s: float
    stop_s: float
    from_spikes: bool
    known_directions_deg: Array | None

    @property
    def preferred_deg(self) -> Array:
        if self.known_directions_deg is None:
            raise InputError(
                "Each cell needs a `preferred_deg` annotation. Add it with annotate()."
            )
        return self.known_directions_deg


Activity: TypeAlias = Sequence[neo.SpikeTrain] | neo.AnalogSignal | Binned


def seconds(time: pq.Quantity) -> float:
    return float(time.rescale("s"))


def binned(activity: Activity, bin_s: float = BIN_S) -> Binned:
    """Spikes are counted in bins of `bin_s`. Rates keep their own sampling."""
    if isinstance(activity, Binned):
        return activity
    if isinstance(activity, neo.AnalogSignal):
        return _from_rates(activity)
    trains = list(activity)
    if not trains:
        raise InputError("There are no spike trains to analyse.")
    with _quiet_binning():
        # Times on a simulator's grid sit on bin edges; the tolerance settles which side.
        bins = BinnedSpikeTrain(trains, bin_size=bin_s * pq.s, tolerance=1e-6)
    start_s = seconds(bins.t_start)
    directions = [train.annotations.get("preferred_deg") for train in trains]
    return Binned(
        counts=bins.sparse_matrix,
        times_s=start_s + (np.arange(bins.n_bins) + 0.5) * bin_s,
        bin_s=bin_s,
        start_s=start_s,
        stop_s=start_s + bins.n_bins * bin_s,
        from_spikes=True,
        known_directions_deg=None if None in directions else np.array(directions, dtype=float),
    )


@contextmanager
def _quiet_binning() -> Iterator[None]:
    """Elephant remarks on every train with a spike on a bin edge, or in a last, partial bin."""
    logger = elephant.utils.logger
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Binning discarded")
            yield
    finally:
        logger.setLevel(level)


def _from_rates(rates: neo.AnalogSignal) -> Binned:
    bin_s, times_s = seconds(rates.sampling_period), rates.times.rescale("s").magnitude
    # Some models give activity as a fraction of its maximum. It is then treated as Hz.
    values = rates.magnitude if rates.units == pq.dimensionless else rates.rescale("Hz").magnitude
    return Binned(
        counts=values.T * bin_s,
        times_s=times_s,
        bin_s=bin_s,
        start_s=times_s[0],
        stop_s=times_s[-1],
        from_spikes=False,
        known_directions_deg=rates.array_annotations.get("preferred_deg"),
    )


def sum_by_direction(bins: Binned, angle_deg: Array, sectors: int) -> tuple[Array, Array]:
    """Activity as [cell, sector], and the seconds spent in each sector. NaN angles are left out."""
    known = np.flatnonzero(np.isfinite(angle_deg))
    sector = (wrap(angle_deg[known]) * sectors / 360.0).astype(int) % sectors
    ones = np.ones(known.size, dtype=bins.counts.dtype)
    sums = bins.counts @ sparse.csr_matrix((ones, (known, sector)), (angle_deg.size, sectors))
    dense = sums.toarray() if sparse.issparse(sums) else sums
    return dense.astype(float), np.bincount(sector, minlength=sectors).astype(float) * bins.bin_s


def ratio(numerator: Any, denominator: Any) -> Any:
    """The quotient, or NaN where the denominator is 0."""
    with np.errstate(invalid="ignore"):  # NumPy remarks on a complex number over NaN
        return numerator / np.where(denominator == 0, np.nan, denominator)


def ring_names(block: neo.Block) -> list[str]:
    return [group.name for group in block.groups]


def ring_activity(block: neo.Block, name: str) -> Any:
    """The spike trains or the rates of one ring of a run."""
    for group in block.groups:
        if group.name == name:
            return group.analogsignals[0] if group.analogsignals else list(group.spiketrains)
    raise unknown("population", name, ring_names(block))
