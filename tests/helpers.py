import os
import subprocess
import sys

import neo
import numpy as np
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
