"""Recorded activity as a Neo Block: one segment, and one group for each ring."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import neo
import numpy as np
import quantities as pq
from neo.core.spiketrainlist import SpikeTrainList
from numpy.typing import ArrayLike, NDArray

from pynn_hd.ring import Array, preferred_directions

Spikes = tuple[NDArray[np.integer[Any]], Array]
"""The cell and the time in seconds of each spike."""


def sort_by_cell(
    pieces: Callable[[], Iterable[Spikes]], cells: int
) -> tuple[Array, NDArray[np.int64]]:
    """All spike times, cell after cell, and where each cell's end.

    `pieces()` goes through the spikes in order of time. It is called twice, so that only the
    result is ever held whole.
    """
    totals = np.zeros(cells, dtype=np.int64)
    for cell, _ in pieces():
        totals += np.bincount(cell, minlength=cells)
    ends = np.cumsum(totals)
    next_free, times_s = ends - totals, np.empty(ends[-1])
    for cell, time_s in pieces():
        order = np.argsort(cell.astype(np.min_scalar_type(cells)), kind="stable")
        counts = np.bincount(cell, minlength=cells)
        shift = next_free - (np.cumsum(counts) - counts)
        times_s[np.repeat(shift, counts) + np.arange(order.size)] = time_s[order]
        next_free += counts
    return times_s, ends


def spike_rings(
    times_s: Array,
    ends: NDArray[np.int64],
    sizes: Mapping[str, int],
    duration_s: float,
    start_s: float = 0.0,
) -> dict[str, list[neo.SpikeTrain]]:
    """One train for each cell of each ring, silent cells included."""
    # Slices of one train, because making a train anew takes ten times as long.
    whole = neo.SpikeTrain(times_s, units=pq.s, t_start=start_s * pq.s, t_stop=duration_s * pq.s)
    spans = pairwise([0, *ends.tolist()])

    def next_train(**annotations: Any) -> neo.SpikeTrain:
        train = whole[slice(*next(spans))]
        train.t_start, train.t_stop = whole.t_start.copy(), whole.t_stop.copy()
        train.annotations = annotations
        return train

    return {
        ring: [
            next_train(population=ring, source_index=index, preferred_deg=direction)
            for index, direction in enumerate(preferred_directions(size).tolist())
        ]
        for ring, size in sizes.items()
    }


def rate_signal(
    name: str, rates: ArrayLike, unit: str, interval_s: float, is_ring: bool, start_s: float = 0.0
) -> neo.AnalogSignal:
    """`rates` is [time, unit]."""
    signal = neo.AnalogSignal(
        rates, units=unit, sampling_period=interval_s * pq.s, t_start=start_s * pq.s, name=name
    )
    if is_ring:
        signal.array_annotate(preferred_deg=preferred_directions(signal.shape[1]))
    return signal


def make_block(rings: Mapping[str, Any], signals: Iterable[neo.AnalogSignal] = ()) -> neo.Block:
    """`rings` holds spike trains or a signal of rates for each name. `signals` are all others."""
    block, segment = neo.Block(), neo.Segment()
    block.segments.append(segment)
    trains = []
    for name, activity in rings.items():
        group = neo.Group(name=name)
        if isinstance(activity, neo.AnalogSignal):
            segment.analogsignals.append(activity)
            group.analogsignals.append(activity)
        else:
            # In one go: Neo's append() searches the whole list for each train.
            group._spiketrains = SpikeTrainList(items=list(activity))
            trains += activity
        block.groups.append(group)
    segment._spiketrains = SpikeTrainList(items=trains, parent=segment)
    for train in trains:
        train.segment = segment
    segment.analogsignals.extend(list(signals))
    return block
