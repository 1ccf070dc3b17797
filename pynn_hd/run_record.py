"""What summary.json says of a run, and the notices that go with it."""

import logging
from dataclasses import asdict
from numbers import Real
from typing import Any

import neo

from pynn_hd import ranks
from pynn_hd.analysis.activity import ring_activity
from pynn_hd.analysis.decoding import activity_without_bump
from pynn_hd.errors import InputError, users_code
from pynn_hd.files.tables import plain
from pynn_hd.planning import Plan
from pynn_hd.protocols.measures import Analysis
from pynn_hd.protocols.velocity_map import VelocityMap
from pynn_hd.provenance import FORMAT_VERSION, versions
from pynn_hd.results import Run
from pynn_hd.simulation import Timing

log = logging.getLogger(__name__)

NOTABLE_DRIFT = 0.2  # of the top speed
NOTABLE_TURN_PER_SAMPLE_DEG = 60.0


class RunRecord:
    def __init__(self, planned: Plan) -> None:
        self._plan = planned
        configuration, model = planned.configuration, planned.configuration.model
        self.entries: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "model": model.name,
            "protocol": planned.protocol,
            "backend": configuration.backend.name,
            "seed": configuration.seed,
            "threads": configuration.threads,
            "ranks": ranks.count(),
            "compass": model.compass,
            "settle_s": model.settle_s,
            "record_interval_s": None if model.spiking else configuration.interval_s,
            "activity_start_s": 0.0,
            "trained_s": planned.trained_s,
            "protocol_options": plain(planned.stimulus.options),
            "parameters": configuration.parameters.model_dump(),
            "calibration": None,
            "metrics": {},
            "notices": [],
            "citation": model.citation,
            "versions": versions(),
        }
        if planned.origins:
            self.entries["origins"] = {kind: asdict(x) for kind, x in planned.origins.items()}
        if model.origin:  # a later report cannot ask the model
            described = configuration.parameters.describe()
            self.entries["parameter_notes"] = {x.name: [x.unit, x.meaning] for x in described}
        for notice in planned.notices:
            self.notify(notice)

    def notify(self, notice: str) -> None:
        if ranks.is_first():
            log.warning("%s", notice)
        self.entries["notices"].append(notice)

    def note_network(self, network: Any) -> None:
        self.entries |= {
            "rings": list(network.rings),
            "probes": list(getattr(network, "probes", ())),
        }
        self._ceiling = getattr(network.rings[self.entries["compass"]].celltype, "ceiling", None)

    def note_calibration(self, calibrated: VelocityMap) -> None:
        configuration, stimulus = self._plan.configuration, self._plan.stimulus
        assert stimulus.velocity is not None
        overrun = calibrated.overrun(stimulus.velocity, stimulus.duration_s)
        self.entries["calibration"] = {
            "drive_unit": configuration.model.drive_unit,
            **asdict(calibrated),
        }
        self.entries["metrics"]["speed_range"] = overrun
        if overrun["beyond_range_s"]:
            self.notify(
                "The head turns faster than the model's top speed of "
                f"{calibrated.max_speed_deg_s:.0f} deg/s for {overrun['beyond_range_s']:.2f} s, "
                f"at up to {overrun['peak_requested_deg_s']:.0f} deg/s. The model turns at its "
                "top speed until it has caught up, and falls up to "
                f"{overrun['max_behind_deg']:.0f} deg behind."
            )
        if abs(calibrated.drift_deg_s) > NOTABLE_DRIFT * calibrated.max_speed_deg_s:
            self.notify(
                f"This network's bump moves at {abs(calibrated.drift_deg_s):.0f} deg/s with no "
                "input, so it cannot follow slow turns."
            )
        turn_deg = configuration.interval_s * overrun["peak_requested_deg_s"]
        if turn_deg > NOTABLE_TURN_PER_SAMPLE_DEG and not configuration.model.spiking:
            self.notify(
                f"The head turns up to {turn_deg:.0f} deg between recorded rates, so the decoded "
                "heading is coarse. Lower --record-interval."
            )

    def finish(self, block: neo.Block, analysis: Analysis, timing: Timing) -> dict[str, Any]:
        """The whole summary."""
        metrics = analysis.metrics
        if metrics["bump"] != "held":
            compass = ring_activity(block, self.entries["compass"])
            instead = activity_without_bump(compass, analysis.decoded, self._ceiling)
            what = "The network holds no bump"
            if metrics["bump"] == "lost":
                what = f"The bump was lost at {metrics['bump_lost_at_s']:.2f} s"
            self.notify(
                f"{what}: its activity is {instead}. No heading is decoded where there is no bump."
            )
        summary = {**self.entries, "metrics": metrics, "timing": asdict(timing)}
        try:
            metrics |= self._own_metrics(Run(plain(summary), block))
        except InputError as error:  # the simulation is worth keeping
            self.notify(f"The protocol's own metrics are missing. {error}")
        return plain(summary)

    def _own_metrics(self, run: Run) -> dict[str, float]:
        protocol = self._plan.procedure
        if protocol.measure is None:
            return {}
        with users_code(f"The measure of {protocol.name}"):
            measured = dict(protocol.measure(run))
        for name, value in measured.items():
            if name in run.metrics:
                raise InputError(f"Every run has a metric {name!r}. Give yours another name.")
            if not isinstance(value, Real):
                raise InputError(f"{name!r} is of type {type(value).__name__}. Give a number.")
        return {str(name): float(value) for name, value in measured.items()}
