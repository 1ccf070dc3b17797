"""Every model on one trajectory, with the animal beside them."""

import logging
import os
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pynn_hd.comparison_rows import Entry, animal_entry, model_entry, plans_for
from pynn_hd.errors import InputError, unknown
from pynn_hd.files.folder import output_folder
from pynn_hd.files.formats import listed
from pynn_hd.files.tables import write_csv
from pynn_hd.files.trajectory import read_trajectory
from pynn_hd.network import Model
from pynn_hd.networks import MODELS
from pynn_hd.plugins import by_name, find_model
from pynn_hd.protocols.standard import BUILT_IN_DURATION_S
from pynn_hd.workers import Failure, start_workers

log = logging.getLogger(__name__)


def compare(
    *,
    trajectory: Any = None,
    spikes: Any = None,
    region: str | None = None,
    models: str | Model | Sequence[str | Model] | None = None,
    duration_s: float | None = None,
    start_s: float = 0.0,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    force: bool = False,
    **spike_options: Any,
) -> pd.DataFrame | None:
    """The table of results.csv. With `out`, it is written there with a report.

    The models follow up to 120 s of the trajectory, unless `duration_s` says otherwise. `spikes`
    and its options are those of `read_spikes`. Under an MPI launcher, only the first rank gets
    the table. `region` says where all the cells were recorded.
    """
    if isinstance(models, str):
        models = listed(models)
    chosen = by_name(map(find_model, [models] if isinstance(models, Model) else models or MODELS))
    if trajectory is not None:
        trajectory = read_trajectory(trajectory)
    if spikes is not None and trajectory is None:
        raise InputError("Spikes need the tracking of their session. Add --trajectory.")
    if region and spikes is None:
        raise InputError("--region describes recorded cells. Add --spikes, or leave it out.")
    if region is not None and not region.isalnum():
        raise InputError(
            f"--region is {region!r}. Give letters and digits, such as LMN, ADN or PoS."
        )
    if spike_options and spikes is None:
        raise unknown("option", next(iter(spike_options)), [], "Options for spikes need `spikes`.")
    if (
        duration_s is None
        and trajectory is not None
        and trajectory.duration_s - start_s > BUILT_IN_DURATION_S
    ):
        duration_s = BUILT_IN_DURATION_S
    movement = {"trajectory": trajectory, "duration_s": duration_s, "start_s": start_s}
    plans = [plans_for(model, seed, movement) for model in chosen.values()]

    with start_workers(jobs) as workers:
        if workers is None:
            return None
        with output_folder(Path(out), "compare", force) if out else nullcontext() as draft:
            animal = (
                [animal_entry(spikes, trajectory, region, spike_options)]
                if spikes is not None
                else []
            )  # first: its files may be bad
            slowest_first = sorted(plans, key=lambda three: not three[0].configuration.model.learns)
            outcomes = workers.attempt(model_entry, slowest_first, "Models")
            outcome_of = {
                three[0].configuration.model.name: x
                for three, x in zip(slowest_first, outcomes, strict=True)
            }
            entries = [_entry(name, outcome_of[name]) for name in chosen] + animal
            table = _table(entries)
            notices = [f"{e.row['model']}: {notice}" for e in entries for notice in e.notices]
            repairs = [f"{trajectory.source}: {x}" for x in trajectory.notes] if trajectory else []
            for notice in notices if animal else repairs + notices:  # its analysis showed them
                log.warning("%s", notice)
            if draft:
                from pynn_hd.report.comparison import write_comparison_report

                write_csv(draft / "results.csv", table)
                headings = {e.row["model"]: e.heading for e in entries if e.heading is not None}
                origins = [
                    f"{name} is from {x.origin.place} (fingerprint {x.origin.fingerprint})."
                    for name, x in chosen.items()
                    if x.origin
                ]
                options = plans[0][0].stimulus.options
                write_comparison_report(
                    draft, table, headings, options, origins + repairs + notices
                )
    return table


def _entry(model: str, outcome: Entry | Failure) -> Entry:
    if isinstance(outcome, Failure):
        return Entry(
            {"model": model, "error": outcome.message}, notices=[f"It failed. {outcome.message}"]
        )
    return outcome


def _table(entries: list[Entry]) -> pd.DataFrame:
    table = (
        pd.DataFrame([entry.row for entry in entries])
        .replace({None: np.nan})
        .infer_objects()
        .round(4)
    )
    return table.assign(error=table.pop("error").fillna("") if "error" in table else "")
