"""Grids of runs that can be stopped and taken up again. docs/clusters.md describes them."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from pynn_hd import ranks
from pynn_hd.errors import InputError
from pynn_hd.plugins import Catalogue, Plugin
from pynn_hd.sweeps.folder import SweepFolder
from pynn_hd.sweeps.grid import read_grid
from pynn_hd.sweeps.slurm import write_job_array
from pynn_hd.workers import start_workers


def sweep(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str],
    jobs: int | None = None,
    force: bool = False,
    plugins: Plugin | Iterable[Plugin] = (),
) -> pd.DataFrame | None:
    """Run each unfinished trial of a sweep file, and return the table of results.csv.

    The file can name the models and protocols in `plugins`: Python files, modules' names, or the
    objects themselves. Under an MPI launcher, every rank but the first returns None.
    """
    catalogue = Catalogue(plugins)
    trials = read_grid(Path(file), catalogue) if ranks.is_first() else []
    threads = max((trial.settings.get("threads", 1) for trial in trials), default=1)
    with start_workers(jobs, threads, isolated=True) as workers:
        if workers is None:
            return None
        folder = SweepFolder.prepare(Path(out), trials, force)
        folder.run(trials, catalogue, workers)
        return folder.gather()


def sweep_on_slurm(
    file: Path, out: Path, jobs: int | None, force: bool, plugins: list[str]
) -> Path:
    """Writes the job script, and runs nothing."""
    if ranks.count() > 1:
        raise InputError("--slurm only writes a job script. Run it without an MPI launcher.")
    # The compute nodes' memory is not known here.
    trials = read_grid(file, Catalogue(plugins), check_memory=False)
    return write_job_array(out, trials, jobs, force, plugins)
