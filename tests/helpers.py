import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import neo
import numpy as np
import pytest
import quantities as pq

COMMAND = [sys.executable, "-m", "pynn_hd"]


def in_new_process(*arguments, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        capture_output=True,
        text=True,
        timeout=600,
    )


@contextmanager
def running(args, **options):
    """A process in the background, which is killed if it outlasts the block."""
    with subprocess.Popen(args, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def trace(population, variable):
    """A recorded variable as [step, cell]."""
    return population.get_data(variable).segments[0].analogsignals[0].magnitude


def spike_times(block):
    return [train.magnitude.tolist() for train in block.segments[0].spiketrains]


def heading(angle_deg, step_s=0.01):
    return neo.AnalogSignal(np.asarray(angle_deg) % 360, units="deg", sampling_period=step_s * pq.s)


def train(times_s, duration_s, **annotations):
    return neo.SpikeTrain(times_s, units="s", t_stop=duration_s, **annotations)


def poisson_trains(rate_hz, rng, preferred_deg=None, step_s=0.001):
    """From rates as [cell, step]."""
    trains = []
    for cell, rates in enumerate(rate_hz):
        steps = np.repeat(np.arange(rates.size), rng.poisson(rates * step_s))
        notes = {} if preferred_deg is None else {"preferred_deg": preferred_deg[cell]}
        times_s = np.sort(steps + rng.random(steps.size)) * step_s
        trains.append(train(times_s, rates.size * step_s, **notes))
    return trains


def circular_normal(offset_deg, floor_hz=0.0, peak_hz=50.0, k=4.0):
    return floor_hz + peak_hz * np.exp(k * (np.cos(np.radians(offset_deg)) - 1))


def require(present, what):
    """CI has everything, so there a missing part is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is missing.")


def mpirun(ranks, *command, nest_with_mpi=True):
    """The command line and the environment of a launch on loopback.

    PYNN_HD_TEST_NEST_MPI names the folder that `scripts/install-nest-mpi --target` filled.
    """
    require(shutil.which("mpirun"), "mpirun")
    environment = {
        **os.environ,
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_oob_tcp_if_include": "lo",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "OMP_WAIT_POLICY": "passive",
    }
    if nest_with_mpi:
        require(os.environ.get("PYNN_HD_TEST_NEST_MPI"), "A NEST with MPI (PYNN_HD_TEST_NEST_MPI)")
        paths = [os.environ["PYNN_HD_TEST_NEST_MPI"], os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
    return {"args": [*launcher, *map(str, command)], "env": environment}


def on_ranks(ranks, *command, **options):
    return subprocess.run(
        **mpirun(ranks, *command, **options), capture_output=True, text=True, timeout=600
    )
