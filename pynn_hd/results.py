"""A finished run: opening it, and analysing it again."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import neo
import pandas as pd

from pynn_hd.analysis.activity import ring_activity
from pynn_hd.analysis.heading import degrees_of, heading_named, times_of
from pynn_hd.files.folder import output_folder
from pynn_hd.files.nwb_reader import read_block
from pynn_hd.files.summary import read_summary
from pynn_hd.files.tables import write_csv, write_json
from pynn_hd.protocols.learning import CURRICULA
from pynn_hd.protocols.measures import Analysis, measure
from pynn_hd.provenance import FORMAT_VERSION, versions
from pynn_hd.ring import wrap


@dataclass(frozen=True, eq=False)
class Run:
    summary: dict[str, Any] = field(repr=False)
    """As in summary.json."""
    block: neo.Block = field(repr=False)
    folder: Path | None = None

    @property
    def metrics(self) -> dict[str, Any]:
        return self.summary["metrics"]

    @property
    def heading(self) -> pd.DataFrame:
        """As in heading.csv."""
        true, decoded = (
            heading_named(self.block, name) for name in ("true_heading", "decoded_heading")
        )
        # Wrapped after rounding, or 359.9999 would become 360.
        true_deg, decoded_deg = (wrap(degrees_of(x).round(3)) for x in (true, decoded))
        return pd.DataFrame(
            {"time_s": times_of(true), "true_deg": true_deg, "decoded_deg": decoded_deg}
        )

    @property
    def weights(self) -> dict[str, Any]:
        """What a learning model had learned by the end, as arrays by name."""
        return dict(self.block.annotations.get("learned", {}))

    def ring(self, name: str) -> Any:
        """One population's activity, as the analysis functions take it."""
        return ring_activity(self.block, name)


def load(folder: str | os.PathLike[str]) -> Run:
    """Open a folder that `run` wrote."""
    folder = Path(folder)
    summary = read_summary(folder)
    return Run(summary, read_block(folder / "run.nwb"), folder)


def analyse(
    run: Run | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Analysis:
    """Measure a run anew from its activity. With `out`, write tables and a report there."""
    run = run if isinstance(run, Run) else load(run)
    if out is None:
        return measure_run(run.block, run.summary)
    with output_folder(Path(out), "analyse", force) as draft:
        analysis = measure_run(run.block, run.summary)
        write_analysis(draft, run, analysis)
        content = {
            "format_version": FORMAT_VERSION,
            "metrics": analysis.metrics,
            "versions": versions(),
        }
        write_json(draft / "metrics.json", content)
    return analysis


def measure_run(block: neo.Block, record: dict[str, Any]) -> Analysis:
    analysis = measure(block, record["compass"], record["protocol"], record["protocol_options"])
    if "speed_range" in record["metrics"]:  # a fact about the input, not the activity
        analysis.metrics["speed_range"] = record["metrics"]["speed_range"]
    curriculum = CURRICULA.get(record["model"])
    if curriculum and curriculum.measure:
        analysis.metrics.update(curriculum.measure(block, record))
    return analysis


def write_analysis(folder: Path, run: Run, analysis: Analysis) -> None:
    from pynn_hd.report.run import write_run_report  # Matplotlib is slow to import

    write_csv(folder / "cells.csv", analysis.cells)
    write_run_report(folder, run.summary, run.block, analysis)
