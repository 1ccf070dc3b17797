"""From a user's request to a finished run."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import neo

from pynn_hd import ranks
from pynn_hd.analysis.heading import heading_named, heading_signal
from pynn_hd.calibration import velocity_map
from pynn_hd.errors import InputError
from pynn_hd.files import checkpoint
from pynn_hd.files.folder import output_folder
from pynn_hd.files.nwb_reader import read_block
from pynn_hd.files.tables import write_csv, write_json
from pynn_hd.network import Model
from pynn_hd.planning import Plan, plan
from pynn_hd.protocols.catalogue import Protocol
from pynn_hd.protocols.learning.curriculum import Training
from pynn_hd.results import Run, measure_run, write_analysis
from pynn_hd.run_record import RunRecord
from pynn_hd.simulation import Simulation, Timing
from pynn_hd.training import Trainer

PathLike = str | os.PathLike[str]


def build(model: str | Model, protocol: str | Protocol, **options: Any) -> "Experiment":
    """Build a network with its input scheduled, so that you can add to it before it runs.

    The options are those of `run`, without `out` and `force`.
    """
    if protocol == "train":
        raise InputError(
            "Training builds a network for each episode. Use run(), then build(weights=...)."
        )
    return Experiment(plan(model, protocol, **options))


def run(
    model: str | Model,
    protocol: str | Protocol,
    *,
    out: PathLike | None = None,
    force: bool = False,
    **options: Any,
) -> Run:
    """Simulate and analyse one trial. With `out`, write the results to that folder.

    Options for the network: `parameters` (a set's name or a file), `changes` (a dict of parameter
    values), `size`, `weights`, `backend`, `seed`, `threads`, `record_interval_s`.
    For the protocol: `duration_s`, `velocity_deg_s`, `trajectory`, `start_s`, `angle_deg`.
    Under an MPI launcher with `out`, only the first rank's result holds the activity.
    """
    return run_plan(plan(model, protocol, **options), out, force)


def run_plan(planned: Plan, out: PathLike | None, force: bool) -> Run:
    if planned.protocol != "train":
        if out is None:
            return Experiment(planned).run()
        with _draft(Path(out), force) as draft:  # checked before the slow steps
            return Experiment(planned)._write(draft, Path(out))
    if out is None:
        with TemporaryDirectory() as scratch, _draft(Path(scratch), force) as draft:
            return _train(planned, draft, None, force)
    with _draft(Path(out), force) as draft:
        finished = _train(planned, draft, Path(out), force)
    if draft:  # only now that the results are in place
        Path(out, checkpoint.NAME).unlink(missing_ok=True)
    return finished


def _draft(out: Path, force: bool) -> AbstractContextManager[Path | None]:
    """Only the first MPI rank writes. The others get None."""
    return output_folder(out, "run", force) if ranks.is_first() else nullcontext()


class Experiment:
    """A built network that has not run yet. Building another replaces it in the simulator."""

    def __init__(self, planned: Plan) -> None:
        self._record = RunRecord(planned)
        calibrated = None
        if planned.stimulus.velocity is not None:
            calibrated = velocity_map(planned.configuration)
            self._record.note_calibration(calibrated)
        self._simulation = Simulation(planned.configuration, planned.stimulus, calibrated)
        self._record.note_network(self._simulation.network)

    @property
    def sim(self) -> Any:
        """The PyNN module that the network is built on."""
        return self._simulation.sim

    @property
    def rings(self) -> Mapping[str, Any]:
        """The network's PyNN populations, by name."""
        return self._simulation.network.rings

    @property
    def settle_ms(self) -> float:
        """The time on PyNN's clock at which the protocol starts."""
        return self._simulation.settle_ms

    def run(self, *, out: PathLike | None = None, force: bool = False) -> Run:
        """Settle, run the protocol and analyse it, as `pynn_hd.run` does."""
        if out is not None:
            with _draft(Path(out), force) as draft:
                return self._write(draft, Path(out))
        block = self._simulation.record()
        analysis = measure_run(block, self._record.entries)
        heading_named(block, "decoded_heading")[:] = analysis.decoded
        return Run(self._record.finish(block, analysis, self._simulation.timing), block)

    def _write(self, draft: Path | None, out: Path) -> Run:
        simulation = self._simulation
        return _write_run(
            draft,
            out,
            self._record,
            simulation,
            simulation.stream(everywhere=False),
            simulation.timing,
        )


def _train(planned: Plan, draft: Path | None, out: Path | None, force: bool) -> Run:
    record, duration_s = RunRecord(planned), planned.stimulus.duration_s
    trainer = Trainer(planned.configuration, duration_s, planned.recording)
    training, last = trainer.run(out and out / checkpoint.NAME, force)
    record.note_network(last.simulation.network)
    record.entries |= {
        "activity_start_s": last.start_s,
        "trained_s": planned.trained_s + duration_s,
    }
    return _write_run(draft, out, record, last.simulation, last.pieces, trainer.timing, training)


def _write_run(
    draft: Path | None,
    out: Path | None,
    record: RunRecord,
    simulation: Simulation,
    pieces: Iterable[Any],
    timing: Timing,
    training: Training | None = None,
) -> Run:
    if draft is None:
        for _ in pieces:  # takes part in the simulation
            pass
        simulation.learned()  # and in gathering the weights
        return Run(ranks.from_first({}), neo.Block(), out)

    from pynn_hd.files.nwb_writer import NwbWriter  # pynwb is slow to import

    path = draft / "run.nwb"
    true = (
        heading_signal(training.true_deg, "true_heading") if training else simulation.true_heading()
    )
    writer = NwbWriter(path, record.entries, simulation.recorder, true)
    for piece in pieces:
        writer.append(piece)
    learned = simulation.learned()
    writer.finish_recording()
    if training:
        write_csv(draft / "learning.csv", training.curves, decimals=9)
        writer.store_decoded(heading_signal(training.decoded_deg, "decoded_heading"))
        writer.store_learning(training.initial, training.learned, training.curves)
    elif simulation.initial:
        writer.store_learning(simulation.initial, learned)

    block: neo.Block = read_block(path)
    analysis = measure_run(block, record.entries)
    heading_named(block, "decoded_heading")[:] = analysis.decoded
    writer.store_decoded(analysis.decoded)
    finished = Run(record.finish(block, analysis, timing), block, out)
    write_csv(draft / "heading.csv", finished.heading)
    write_analysis(draft, finished, analysis)
    write_json(draft / "summary.json", finished.summary)
    ranks.from_first(finished.summary)
    return finished
