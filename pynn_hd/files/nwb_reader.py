"""Reads a run.nwb back into Neo. It uses h5py, which starts far sooner than pynwb."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import neo

from pynn_hd import blocks
from pynn_hd.analysis.heading import heading_signal
from pynn_hd.errors import InputError
from pynn_hd.network import Learned

TRUE_HEADING = "processing/behavior/CompassDirection/true_heading/data"
DECODED_HEADING = "processing/ecephys/decoded_heading/data"
LEARNED, CURVES = "learning", "learning_curves"  # processing modules


def read_block(path: Path) -> neo.Block:
    with _opened(path) as file:
        record = json.loads(file["general/notes"][()])
        rings, probes = _spikes(file, record) if "units" in file else _rates(file, record)
        headings = [
            heading_signal(file[TRUE_HEADING][:], "true_heading"),
            heading_signal(file[DECODED_HEADING][:], "decoded_heading"),
        ]
        block = blocks.make_block(rings, [*probes, *headings])
        if LEARNED in file["processing"]:
            block.annotations.update(initial=_state(file, 0), learned=_state(file, -1))
        if curves := file["processing"].get(CURVES):
            columns = {name: series["data"][:] for name, series in curves.items()}
            block.annotations["curves"] = {
                "time_s": next(iter(curves.values()))["timestamps"][:],
                **columns,
            }
    return block


def read_learned(path: Path) -> Learned:
    with _opened(path) as file:
        return _state(file, -1)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is missing, damaged or not from pynn-hd ({error}). Restore it, or repeat the "
            "run with the settings in summary.json."
        ) from None


def _state(file: h5py.File, when: int) -> Learned:
    return {name: series["data"][when] for name, series in file["processing"][LEARNED].items()}


def _spikes(file: h5py.File, record: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    units = file["units"]
    times_s, ends = units["spike_times"][:], units["spike_times_index"][:].astype(int)
    sizes = Counter(units["population"].asstr()[:])
    return blocks.spike_rings(
        times_s, ends, sizes, record["protocol_options"]["duration_s"], record["activity_start_s"]
    ), []


def _rates(file: h5py.File, record: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    def signal(name: str) -> neo.AnalogSignal:
        data = file["acquisition"][name]["data"]
        return blocks.rate_signal(
            name,
            data[:],
            data.attrs["unit"],
            record["record_interval_s"],
            name in record["rings"],
            record["activity_start_s"],
        )

    return {name: signal(name) for name in record["rings"]}, [
        signal(name) for name in record["probes"]
    ]
