"""Every model on one trajectory, with the animal beside them."""

import logging
import os
import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pynn_hd import run_record
from pynn_hd.errors import InputError, unknown
from pynn_hd.files.folder import output_folder
from pynn_hd.files.tables import write_csv
from pynn_hd.files.trajectory import read_trajectory
from pynn_hd.network import Model
from pynn_hd.networks import MODELS
from pynn_hd.planning import Plan, plan
from pynn_hd.plugins import by_name, find_model
from pynn_hd.plugins.checks import ANIMAL
from pynn_hd.protocols.learning import CURRICULA
from pynn_hd.protocols.standard import BUILT_IN_DURATION_S
from pynn_hd.protocols.trajectory import Trajectory
from pynn_hd.recordings import analyse_recording
from pynn_hd.results import Run, analyse
from pynn_hd.runner import run_plan
from pynn_hd.training import Trainer
from pynn_hd.workers import Failure, start_workers

log = logging.getLogger(__name__)

LATENCY_INTERVAL_S = 0.001
REGION_OF_RING = {"AD": "ADN"}  # otherwise a ring's name up to its first underscore


@dataclass(frozen=True, eq=False)
class Entry:
    """One row of the comparison."""

    row: dict[str, Any]
    heading: pd.DataFrame | None = None
    notices: Sequence[str] = ()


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
        models = [name.strip() for name in models.split(",")]
    chosen = by_name(map(find_model, [models] if isinstance(models, Model) else models or MODELS))
    if trajectory is not None and not isinstance(trajectory, Trajectory):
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
    plans = [_plans(model, seed, movement) for model in chosen.values()]

    with start_workers(jobs) as workers:
        if workers is None:
            return None
        with output_folder(Path(out), "compare", force) if out else nullcontext() as draft:
            animal = (
                [_animal(spikes, trajectory, region, spike_options)] if spikes is not None else []
            )  # first: its files may be bad
            slowest_first = sorted(plans, key=lambda three: not three[0].configuration.model.learns)
            outcomes = workers.attempt(_measure, slowest_first, "Models")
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


def _plans(model: Model, seed: int, movement: dict[str, Any]) -> tuple[Plan, Plan, Plan]:
    fine = None if model.spiking else LATENCY_INTERVAL_S
    return (
        plan(model, "track", seed=seed, **movement),
        plan(model, "hold", seed=seed),
        plan(model, "reorient", seed=seed, record_interval_s=fine),
    )


def _measure(plans: tuple[Plan, Plan, Plan]) -> Entry:
    configuration, learned, trained_s = plans[0].configuration, None, 0.0
    model = configuration.model
    if model.learns:
        trained_s = CURRICULA[model.name].duration_s
        learned = Trainer(configuration, trained_s).cached().learned

    def run(planned: Plan) -> Run:
        ready = replace(planned.configuration, learned=learned)
        return run_plan(
            replace(planned, configuration=ready, notices=(), trained_s=trained_s), None, False
        )

    run_record.log.disabled = True  # the notices are shown later, with the model's name
    try:
        track, hold, reorient = map(run, plans)
    finally:
        run_record.log.disabled = False
    timing = track.summary["timing"]
    row = {
        "model": model.name,
        "bump": track.metrics["bump"],
        "drift_deg_s": hold.metrics["drift_deg_s"],
        "diffusion_deg2_s": hold.metrics["diffusion_deg2_s"],
        **{name: track.metrics[name] for name in ("gain", "correlation", "mean_abs_error_deg")},
        "max_speed_deg_s": track.metrics["speed_range"]["max_speed_deg_s"],
        **{name: reorient.metrics[name] for name in ("rise_ms", "fall_ms", "shift_deg")},
        "trained_s": trained_s,
        "cost_s_per_s": timing["simulate_s"] / timing["simulated_s"],
        **_by_region(analyse(track).cells),
    }
    notices = dict.fromkeys(
        notice for x in (track, hold, reorient) for notice in x.summary["notices"]
    )
    return Entry(row, track.heading, list(notices))


def _by_region(cells: pd.DataFrame) -> dict[str, float]:
    """Medians over the cells of each region."""
    # A user's label becomes part of a column's name, so only its letters and digits are kept.
    prefixes = cells["population"].map(lambda name: re.sub(r"\W", "", str(name).partition("_")[0]))
    medians = cells.groupby(prefixes.replace(REGION_OF_RING), sort=False)[
        ["width_deg", "ati_ms"]
    ].median()
    return {
        f"{region}_{name}": x for region, values in medians.iterrows() for name, x in values.items()
    }


def _animal(
    spikes: Any, trajectory: Trajectory, region: str | None, options: dict[str, Any]
) -> Entry:
    """Its tuning comes from the whole session, and from the cells with significant tuning."""
    recorded = analyse_recording(spikes, trajectory, **options)
    directional = recorded.cells[recorded.cells["directional"]]
    if region:
        directional = directional.assign(population=region)
    counts = (
        f"{len(directional)} of {len(recorded.cells)} cells are directional. Widths and intervals "
        "are of those; its error is that of cross-validated decoding from all."
    )
    errors = {
        f"decoding_{name}": recorded.metrics[name]
        for name in ("median_abs_error_deg", "chance_error_deg")
    }
    row = {"model": ANIMAL, "mean_abs_error_deg": recorded.metrics["mean_abs_error_deg"], **errors}
    return Entry({**row, **_by_region(directional)}, notices=[counts])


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
