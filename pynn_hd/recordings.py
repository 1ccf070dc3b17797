"""Recorded cells, measured by the code that measures the models."""

import logging
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import neo
import numpy as np
import pandas as pd

from pynn_hd.analysis.activity import binned
from pynn_hd.analysis.cells import CellMeasures, measure_cells
from pynn_hd.analysis.cross_validation import cross_validated_heading, decoding_accuracy
from pynn_hd.analysis.firing import firing_statistics, within
from pynn_hd.analysis.heading import Course, degrees_of, heading_signal, sample_times, times_of
from pynn_hd.errors import InputError
from pynn_hd.files.folder import output_folder
from pynn_hd.files.spike_timing import Spikes
from pynn_hd.files.spikes import read_spikes
from pynn_hd.files.tables import write_csv, write_json
from pynn_hd.files.trajectory import read_trajectory
from pynn_hd.protocols.measures import FIRST_COLUMNS
from pynn_hd.protocols.trajectory import Trajectory
from pynn_hd.provenance import FORMAT_VERSION, versions
from pynn_hd.ring import Array, wrap

log = logging.getLogger(__name__)

MIN_DURATION_S = 0.1
MAX_INTERVAL_BIN_S = 0.02  # counts in wider bins say too little of the intervals between spikes
INTERVAL_COLUMNS = ["mean_isi_ms", "cv_isi", "cv2_isi"]
MEDIANS = [
    "peak_hz", "width_deg", "vector_length", "ati_ms", "information_bits_spike", "stability_r",
    "cv_isi",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class RecordingAnalysis:
    metrics: dict[str, Any]
    """As in metrics.json: counts, medians over directional cells, and decoding errors."""
    cells: pd.DataFrame = field(repr=False)
    """As in cells.csv."""
    curves: CellMeasures = field(repr=False)
    """Each table of curves has one column for each row of `cells`."""
    heading: neo.AnalogSignal = field(repr=False)
    decoded: neo.AnalogSignal = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)


def analyse_recording(
    spikes: Any,
    trajectory: Any = None,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    **spike_options: Any,
) -> RecordingAnalysis:
    """Measure recorded cells against the heading. With `out`, write tables and a report there.

    `spikes` and its options are those of `read_spikes`. `trajectory` is a `Trajectory` or
    anything that `read_trajectory` takes; without it, the spikes' file must hold the tracking too.
    """
    if trajectory is None and not isinstance(spikes, str | os.PathLike):
        raise InputError("Give the trajectory that goes with these spikes.")
    tracked = read_trajectory(spikes if trajectory is None else trajectory)
    if tracked.duration_s < MIN_DURATION_S:
        raise InputError(f"{tracked.source} lasts {tracked.duration_s:g} s. Check --time-unit.")
    if out is None:
        return _measure(read_spikes(spikes, tracked, **spike_options), tracked)
    with output_folder(Path(out), "analyse", force) as draft:
        analysis = _measure(read_spikes(spikes, tracked, **spike_options), tracked)
        _write(draft, analysis, tracked.source)
    return analysis


def _measure(spikes: Spikes, trajectory: Trajectory) -> RecordingAnalysis:
    notices = (*(f"{trajectory.source}: {note}" for note in trajectory.notes), *spikes.notes)
    for notice in notices:
        log.warning(notice)
    trains = spikes.trains
    heading = heading_signal(trajectory.at(sample_times(0, trajectory.duration_s)), "true_heading")

    # Cells that were recorded over the same stretches share their occupancy.
    groups: dict[bytes, list[int]] = {}
    for number, train in enumerate(trains):
        groups.setdefault(train.annotations["observed_s"].tobytes(), []).append(number)
    parts = [measure_cells(*_observed(trains, group, heading)) for group in groups.values()]
    curves = CellMeasures.joined(parts, [number for group in groups.values() for number in group])

    cells = pd.concat([curves.table, firing_statistics(trains)], axis=1).assign(
        cell=[train.name for train in trains],
        population=[train.annotations["population"] for train in trains],
        spikes=[len(train) for train in trains],
    )
    coarse = [(train.annotations["bin_s"] or 0) > MAX_INTERVAL_BIN_S for train in trains]
    cells.loc[coarse, INTERVAL_COLUMNS] = np.nan
    cells = cells[FIRST_COLUMNS + [name for name in cells if name not in FIRST_COLUMNS]]

    def summarise(table: pd.DataFrame) -> tuple[dict[str, Any], neo.AnalogSignal]:
        decoded = cross_validated_heading(*_observed(trains, list(table.index), heading))
        directional = table[table["directional"]]
        return {
            "cells": len(table),
            "directional_cells": len(directional),
            **{f"median_{name}": directional[name].dropna().median() for name in MEDIANS},
            **decoding_accuracy(decoded, heading),
        }, decoded

    overall, decoded = summarise(cells)
    populations = {
        name: overall if len(table) == len(cells) else summarise(table)[0]
        for name, table in cells.groupby("population", sort=False)
    }
    times = {"duration_s": trajectory.duration_s, "tracked_s": trajectory.tracked_s}
    metrics = {**times, **overall, "populations": populations}
    return RecordingAnalysis(metrics, cells, curves, heading, decoded, notices)


def _observed(
    trains: list[neo.SpikeTrain], chosen: list[int], heading: neo.AnalogSignal
) -> tuple[Any, neo.AnalogSignal]:
    """The chosen cells, and the heading for as long as all of them were recorded."""
    spans: dict[bytes, Array] = {
        (own := trains[k].annotations["observed_s"]).tobytes(): own for k in chosen
    }
    angle_deg, times_s = degrees_of(heading).copy(), times_of(heading)
    for own in spans.values():
        angle_deg[~within(times_s, own)] = np.nan
    return binned([trains[k] for k in chosen]), heading_signal(angle_deg, heading.name)


def _write(folder: Path, analysis: RecordingAnalysis, source: str) -> None:
    from pynn_hd.report.recording import write_recording_report  # Matplotlib is slow to import

    curves, labels = analysis.curves, analysis.cells[["cell", "population"]]
    write_csv(folder / "cells.csv", analysis.cells)
    tuning = _long(
        labels, rate_hz=curves.tuning, cw_hz=curves.clockwise, ccw_hz=curves.counter_clockwise
    )
    write_csv(folder / "tuning.csv", tuning)
    write_csv(folder / "velocity_tuning.csv", _long(labels, rate_hz=curves.velocity))
    write_csv(folder / "heading.csv", _headings(analysis))
    write_recording_report(folder, analysis, source)
    content = {
        "format_version": FORMAT_VERSION,
        "trajectory": source,
        "metrics": analysis.metrics,
        "notices": analysis.notices,
        "versions": versions(),
    }
    write_json(folder / "metrics.json", content)


def _long(labels: pd.DataFrame, **curves: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell and bin, so that no label becomes a column's name."""
    bins = next(iter(curves.values())).index
    values = {name: table.to_numpy().T.ravel() for name, table in curves.items()}
    rows = labels.loc[labels.index.repeat(len(bins))]
    return rows.assign(**{str(bins.name): np.tile(bins, len(labels))}, **values)


def _headings(analysis: RecordingAnalysis) -> pd.DataFrame:
    time_s = times_of(analysis.decoded)
    angles = Course(analysis.heading).at(time_s), degrees_of(analysis.decoded)
    true_deg, decoded_deg = (wrap(wrap(angle).round(3)) for angle in angles)
    return pd.DataFrame({"time_s": time_s, "true_deg": true_deg, "decoded_deg": decoded_deg})
