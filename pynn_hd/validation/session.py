"""From a user's request to a table of verdicts and a report."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pynn_hd.configuration import Configuration
from pynn_hd.files.folder import output_folder
from pynn_hd.files.tables import write_csv
from pynn_hd.network import Model
from pynn_hd.plugins import find_model
from pynn_hd.report import validation as report
from pynn_hd.report.page import Section
from pynn_hd.validation import rates, responses, spiking
from pynn_hd.validation.comparison import Comparison
from pynn_hd.validation.request import REFERENCE_TRIALS, configurations
from pynn_hd.validation.trial import write_script
from pynn_hd.workers import Workers, start_workers

Setups = Mapping[str, Configuration]


def validate(
    model: str | Model,
    backends: str | Sequence[str],
    *,
    size: int | None = None,
    parameters: str | os.PathLike[str] = "default",
    changes: Mapping[str, Any] | None = None,
    trials: int = 3,
    seed: int = 1,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> pd.DataFrame:
    """The table of results.csv. With `out`, it is written there with a report.

    The back ends agree if no `verdict` is "differs". A key of `changes` such as "brian2:k1" changes
    a parameter on that back end alone. Under an MPI launcher, every rank but the first gets an
    empty table.
    """
    setups = configurations(
        find_model(model), backends, parameters, changes or {}, size, seed, trials
    )
    with start_workers(jobs) as workers:
        if workers is None:
            return pd.DataFrame(columns=["verdict"])
        with output_folder(Path(out), "validate", force) if out else nullcontext() as draft:
            workers.run(_prepare, list(setups.values()), "Loading back ends")
            is_spiking = next(iter(setups.values())).model.spiking
            rows, figures = (
                _spiking(setups, trials, workers) if is_spiking else _rates(setups, workers)
            )
            table = _table(rows)
            if draft:
                report.write_validation_report(draft, setups, table, figures)
                write_csv(draft / "results.csv", table, decimals=6)
    return table


def _prepare(configuration: Configuration) -> None:
    """Compiles what the back end needs, so that a missing compiler is found before any trial."""
    configuration.backend.load().setup()


def _spiking(
    setups: Setups, trials: int, workers: Workers
) -> tuple[list[Comparison], list[Section]]:
    reference = next(iter(setups.values()))
    probed = workers.run(responses.measure, list(setups.values()), "Cells and synapses")
    found = dict(zip(setups, probed, strict=True))
    step_ms = reference.parameters.step_ms
    rows = responses.compare(found, step_ms, reference.parameters.min_delay_ms or step_ms)

    (script,) = workers.run(write_script, [reference], "Pilot trials")
    first_other = reference.seed + max(REFERENCE_TRIALS, trials)
    seeds = dict.fromkeys(setups, range(first_other, first_other + trials))
    seeds[reference.backend.name] = range(reference.seed, first_other)
    # The slowest go first, so that no worker is left with one at the end.
    planned = [replace(setups[b], seed=seed) for b in reversed(seeds) for seed in seeds[b]]
    measured = workers.run(partial(spiking.measure, script), planned, "Trials")
    outcomes: dict[str, list[spiking.Outcome]] = {backend: [] for backend in setups}
    for configuration, outcome in zip(planned, measured, strict=True):
        outcomes[configuration.backend.name].append(outcome)
    figures = [report.response_section(found, step_ms), *report.trial_sections(outcomes, script)]
    return rows + spiking.compare(outcomes), figures


def _rates(setups: Setups, workers: Workers) -> tuple[list[Comparison], list[Section]]:
    (script,) = workers.run(write_script, list(setups.values())[:1], "Pilot trial")
    measured = workers.run(partial(rates.measure, script), list(setups.values()), "Trials")
    found = dict(zip(setups, measured, strict=True))
    return rates.compare(found), [report.rate_section(found, script)]


def _table(rows: Sequence[Comparison]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "stage": row.stage,
            "statistic": row.statistic,
            "unit": row.unit,
            **row.values,
            "seed_sd": row.seed_sd,
            "low": row.low,
            "high": row.high,
            "verdict": row.verdict,
            "differing": " ".join(row.differing),
        }
        for row in rows
    )
