"""Writes run.nwb while a run goes on. docs/results.md describes the layout."""

import json
import uuid
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import neo
import numpy as np
import pandas as pd
from hdmf.backends.hdf5 import H5DataIO
from hdmf.common import VectorData, VectorIndex
from pynwb import NWBHDF5IO, NWBFile, TimeSeries
from pynwb.behavior import CompassDirection, SpatialSeries
from pynwb.file import Subject
from pynwb.misc import Units

from pynn_hd.analysis.heading import STEP_S, degrees_of
from pynn_hd.blocks import Spikes, sort_by_cell
from pynn_hd.files.nwb_reader import CURVES, DECODED_HEADING, LEARNED
from pynn_hd.network import Learned
from pynn_hd.ring import preferred_directions

CHUNK = 32_768
SPIKES_PER_READ = 32 * CHUNK
# NWB stores spikes cell after cell, so until the run ends they wait here, in order of arrival.
UNSORTED = "analysis/unsorted_spikes"


class NwbWriter:
    """Takes the pieces of a SpikeRecorder or a RateRecorder."""

    def __init__(
        self, path: Path, record: Mapping[str, Any], recorder: Any, true: neo.AnalogSignal
    ) -> None:
        file = _empty_file(record, true)
        self._path, self._spiking, self._cells = (
            path,
            recorder.spiking,
            sum(recorder.sizes.values()),
        )
        self._start_s, self._stop_s = (
            record["activity_start_s"],
            record["protocol_options"]["duration_s"],
        )
        if self._spiking:
            file.units = _empty_units(recorder.sizes, record)
        else:
            for name in recorder.sizes:
                file.add_acquisition(_empty_rates(name, recorder, self._start_s))
        with NWBHDF5IO(path, "w") as io:
            io.write(file)
        if self._spiking:
            with h5py.File(path, "r+") as raw:
                for name, dtype in (("cell", np.min_scalar_type(self._cells)), ("time_s", float)):
                    raw.create_dataset(
                        f"{UNSORTED}/{name}", (0,), dtype, maxshape=(None,), chunks=(CHUNK,)
                    )

    def append(self, piece: Any) -> None:
        if self._spiking:
            arrays = {f"{UNSORTED}/cell": piece[0], f"{UNSORTED}/time_s": self._start_s + piece[1]}
        else:
            arrays = {f"acquisition/{name}/data": rates for name, rates in piece.items()}
        with h5py.File(self._path, "r+") as file:
            for place, values in arrays.items():
                _extend(file[place], values)

    def finish_recording(self) -> None:
        if not self._spiking:
            return
        with h5py.File(self._path, "r+") as file:
            times_s, ends = sort_by_cell(lambda: _unsorted_pieces(file), self._cells)
            del file[UNSORTED]  # first, so that HDF5 reuses the space
            _extend(file["units/spike_times"], times_s)
            file["units/spike_times_index"][:] = ends

    def store_decoded(self, decoded: neo.AnalogSignal) -> None:
        with h5py.File(self._path, "r+") as file:
            file[DECODED_HEADING][:] = degrees_of(decoded)

    def store_learning(
        self, initial: Learned, learned: Learned, curves: pd.DataFrame | None = None
    ) -> None:
        with NWBHDF5IO(self._path, "r+") as io:
            file = io.read()
            module = file.create_processing_module(
                LEARNED, "The network's weights and slow variables."
            )
            for name, values in learned.items():
                data = H5DataIO(np.stack([initial[name], values]), fletcher32=True)  # a checksum
                what = "At the start and at the end of the run. The model's page gives the unit."
                module.add(
                    TimeSeries(
                        name=name,
                        description=what,
                        data=data,
                        unit="n.a.",
                        timestamps=[0.0, self._stop_s],
                    )
                )
            if curves is not None:
                module = file.create_processing_module(CURVES, "The progress of training.")
                for name in curves.columns.drop("time_s"):
                    series = {
                        "data": curves[name].to_numpy(),
                        "timestamps": curves["time_s"].to_numpy(),
                    }
                    module.add(
                        TimeSeries(
                            name=name, description="One value an episode.", unit="n.a.", **series
                        )
                    )
            io.write(file)


def _unsorted_pieces(file: h5py.File) -> Iterator[Spikes]:
    cell, time_s = file[UNSORTED]["cell"], file[UNSORTED]["time_s"]
    for first in range(0, len(cell), SPIKES_PER_READ):
        yield cell[first : first + SPIKES_PER_READ], time_s[first : first + SPIKES_PER_READ]


def _extend(dataset: h5py.Dataset, values: Any) -> None:
    length = len(dataset)
    dataset.resize(length + len(values), axis=0)
    dataset[length:] = values


def _empty_file(record: Mapping[str, Any], true: neo.AnalogSignal) -> NWBFile:
    what = f"the {record['model']} head-direction model under the {record['protocol']} protocol"
    file = NWBFile(
        session_description=f"Simulated data: {what}.",
        experiment_description=f"A simulation by pynn-hd of {what}. No neuron was recorded.",
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.now(UTC),
        keywords=["simulation", "head direction", "continuous attractor"],
        notes=json.dumps(record),
        was_generated_by=[[name, version] for name, version in record["versions"].items()],
        subject=Subject(
            subject_id=record["model"],
            description="A simulated network, not an animal. It has no age or sex.",
            species="Rattus norvegicus",
            sex="U",
            age="P0D/",
        ),
    )
    clock = {"unit": "degrees", "starting_time": 0.0, "rate": 1 / STEP_S}
    heading = SpatialSeries(
        name="true_heading",
        description="The heading that the protocol prescribed. NaN inside a gap in the tracking.",
        data=degrees_of(true),
        reference_frame="Counter-clockwise from the preferred direction of each ring's first cell.",
        **clock,
    )
    file.create_processing_module("behavior", "The head's movement.").add(CompassDirection(heading))
    decoded = TimeSeries(
        name="decoded_heading",
        description=f"The population vector of {record['compass']}. NaN where there is no bump.",
        data=np.full(len(true), np.nan),
        **clock,
    )
    file.create_processing_module("ecephys", "Measured from the simulated activity.").add(decoded)
    return file


def _empty_rates(name: str, recorder: Any, start_s: float) -> TimeSeries:
    size = recorder.sizes[name]
    layout = (
        "Its units stand for no direction."
        if name in recorder.probes
        else "Column i of n prefers 360 i / n degrees."
    )
    growing = H5DataIO(
        np.empty((0, size), np.float32), maxshape=(None, size), chunks=(max(1, CHUNK // size), size)
    )
    return TimeSeries(
        name=name,
        description=f"Simulated rates, as [time, unit]. {layout}",
        data=growing,
        unit=recorder.units[name],
        starting_time=start_s,
        rate=1 / recorder.interval_s,
        continuity="continuous",
    )


def _empty_units(sizes: Mapping[str, int], record: Mapping[str, Any]) -> Units:
    cells = sum(sizes.values())
    growing = H5DataIO(np.empty(0), maxshape=(None,), chunks=(CHUNK,))
    times = VectorData(name="spike_times", description="Spike times, in seconds.", data=growing)
    span = np.tile(
        [record["activity_start_s"], record["protocol_options"]["duration_s"]], (cells, 1)
    )
    observed = VectorData(
        name="obs_intervals", description="The stored part of the run, in seconds.", data=span
    )
    columns = [
        times,
        # Wrapped, or hdmf would shrink the type to fit the zeros that it holds for now.
        VectorIndex(
            name="spike_times_index", data=H5DataIO(np.zeros(cells, np.uint64)), target=times
        ),
        observed,
        VectorIndex(
            name="obs_intervals_index",
            data=np.arange(1, cells + 1, dtype=np.uint32),
            target=observed,
        ),
        VectorData(
            name="population",
            description="The ring that the cell belongs to.",
            data=[ring for ring, size in sizes.items() for _ in range(size)],
        ),
        VectorData(
            name="preferred_deg",
            description="The cell's place on its ring, in degrees.",
            data=np.concatenate([preferred_directions(size) for size in sizes.values()]),
        ),
    ]
    return Units(
        name="units",
        description="Simulated cells, silent ones included.",
        id=np.arange(cells),
        columns=columns,
        resolution=record["parameters"]["step_ms"] / 1000.0,
    )
