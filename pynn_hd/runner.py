"""From a user's request to a finished run."""

import logging
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import neo

from pynn_hd.analysis.activity import ring_activity
from pynn_hd.analysis.decoding import activity_without_bump
from pynn_hd.analysis.heading import heading_named
from pynn_hd.calibration import velocity_map
from pynn_hd.configuration import Configuration
from pynn_hd.files.folder import output_folder
from pynn_hd.files.nwb_reader import read_block
from pynn_hd.files.tables import plain, write_csv, write_json
from pynn_hd.planning import Plan, plan
from pynn_hd.protocols.measures import Analysis
from pynn_hd.protocols.velocity_map import VelocityMap
from pynn_hd.provenance import FORMAT_VERSION, versions
from pynn_hd.results import Run, measure_run, write_analysis
from pynn_hd.schedule import Schedule
from pynn_hd.simulation import Simulation

log = logging.getLogger(__name__)

NOTABLE_DRIFT = 0.2  # of the top speed
NOTABLE_TURN_PER_SAMPLE_DEG = 60.0
PathLike = str | os.PathLike[str]


def build(model: str, protocol: str, **options: Any) -> "Experiment":
    """Build a network with its input scheduled, so that you can add to it before it runs.

    The options are those of `run`, without `out` and `force`.
    """
    return Experiment(plan(model, protocol, **options))


def run(
    model: str, protocol: str, *, out: PathLike | None = None, force: bool = False, **options: Any
) -> Run:
    """Simulate and analyse one trial. With `out`, write the results to that folder.

    Options for the network: `parameters` (a set's name or a file), `changes` (a dict of
    parameter values), `size`, `backend`, `seed`, `threads`, `record_interval_s`. For the protocol:
    `duration_s`,
    `velocity_deg_s` (turn), `trajectory` and `start_s` (track), `angle_deg` (reorient).
    """
    return run_plan(plan(model, protocol, **options), out, force)


def run_plan(planned: Plan, out: PathLike | None, force: bool) -> Run:
    if out is None:
        return Experiment(planned).run()
    with output_folder(Path(out), "run", force) as draft:  # checked before the slow steps
        return Experiment(planned)._write(draft, Path(out))


class Experiment:
    """A built network that has not run yet. Building another replaces it in the simulator."""

    def __init__(self, planned: Plan) -> None:
        configuration, stimulus = planned.configuration, planned.stimulus
        model = configuration.model
        self._record: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "model": model.name,
            "protocol": planned.protocol,
            "backend": configuration.backend.name,
            "seed": configuration.seed,
            "threads": configuration.threads,
            "compass": model.compass,
            "settle_s": model.settle_s,
            "record_interval_s": None if model.spiking else configuration.interval_s,
            "protocol_options": plain(stimulus.options),
            "parameters": configuration.parameters.model_dump(),
            "calibration": None,
            "metrics": {},
            "notices": [],
            "citation": model.citation,
            "versions": versions(),
        }
        for note in stimulus.truth.notes:
            self._notify(f"{stimulus.truth.source}: {note}")
        calibrated = None
        if stimulus.velocity is not None:
            calibrated = velocity_map(configuration)
            self._record["calibration"] = {"drive_unit": model.drive_unit, **asdict(calibrated)}
            self._check_range(
                calibrated, calibrated.overrun(stimulus.velocity, stimulus.duration_s)
            )
            self._check_interval(configuration, stimulus.velocity)
        self._simulation = Simulation(configuration, stimulus, calibrated)
        network = self._simulation.network
        self._record |= {"rings": list(network.rings), "probes": list(network.probes)}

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
        if out is None:
            block = self._simulation.record()
            summary, _ = self._analyse(block)
            return Run(summary, block)
        with output_folder(Path(out), "run", force) as draft:
            return self._write(draft, Path(out))

    def _write(self, draft: Path, out: Path) -> Run:
        from pynn_hd.files.nwb_writer import NwbWriter  # pynwb is slow to import

        simulation = self._simulation
        writer = NwbWriter(
            draft / "run.nwb", self._record, simulation.recorder, simulation.true_heading()
        )
        for piece in simulation.stream():
            writer.append(piece)
        writer.finish_recording()
        block = read_block(draft / "run.nwb")
        summary, analysis = self._analyse(block)
        writer.store_decoded(analysis.decoded)
        finished = Run(summary, block, out)
        write_csv(draft / "heading.csv", finished.heading)
        write_analysis(draft, finished, analysis)
        write_json(draft / "summary.json", summary)
        return finished

    def _analyse(self, block: neo.Block) -> tuple[dict[str, Any], Analysis]:
        """The summary and the analysis. It also fills in the block's decoded heading."""
        analysis = measure_run(block, self._record)
        heading_named(block, "decoded_heading")[:] = analysis.decoded
        metrics = analysis.metrics
        if metrics["bump"] != "held":
            ceiling = getattr(self.rings[self._record["compass"]].celltype, "ceiling", None)
            instead = activity_without_bump(
                ring_activity(block, self._record["compass"]), analysis.decoded, ceiling
            )
            lost = metrics["bump"] == "lost"
            what = (
                f"The bump was lost at {metrics['bump_lost_at_s']:.2f} s"
                if lost
                else "The network holds no bump"
            )
            self._notify(
                f"{what}: its activity is {instead}. No heading is decoded where there is no bump."
            )
        return plain(
            {**self._record, "metrics": metrics, "timing": asdict(self._simulation.timing)}
        ), analysis

    def _check_range(self, calibrated: VelocityMap, overrun: dict[str, float]) -> None:
        self._record["metrics"]["speed_range"] = overrun
        if overrun["beyond_range_s"]:
            self._notify(
                "The head turns faster than the model's top speed of "
                f"{calibrated.max_speed_deg_s:.0f} deg/s for {overrun['beyond_range_s']:.2f} s, "
                f"at up to {overrun['peak_requested_deg_s']:.0f} deg/s. The model turns at its "
                "top speed until it has caught up, and falls up to "
                f"{overrun['max_behind_deg']:.0f} deg behind."
            )
        if abs(calibrated.drift_deg_s) > NOTABLE_DRIFT * calibrated.max_speed_deg_s:
            self._notify(
                f"With these parameters the bump moves at {abs(calibrated.drift_deg_s):.0f} deg/s "
                "with no input, so it cannot follow slow turns."
            )

    def _check_interval(self, configuration: Configuration, velocity: Schedule) -> None:
        turn_deg = configuration.interval_s * abs(velocity.values).max()
        if turn_deg > NOTABLE_TURN_PER_SAMPLE_DEG and not configuration.model.spiking:
            self._notify(
                f"The head turns up to {turn_deg:.0f} deg between recorded rates, so the decoded "
                "heading is coarse. Lower --record-interval."
            )

    def _notify(self, notice: str) -> None:
        log.warning(notice)
        self._record["notices"].append(notice)
