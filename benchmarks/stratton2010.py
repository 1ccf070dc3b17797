"""Training on one thread against a vectorised NumPy loop at the same step, and its peak memory."""

import argparse
import os
import resource
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import numpy as np
from numpy_stratton2010 import NumpyNetwork

from pynn_hd.configuration import configure
from pynn_hd.protocols.learning import CURRICULA
from pynn_hd.protocols.learning.curriculum import Episode
from pynn_hd.protocols.learning.stratton2010.weights import WEIGHTS, bias_deg
from pynn_hd.training import Trainer

MODEL = "stratton2010"
TARGET = 2.0
MAX_GROWTH = 1.2
CURRICULUM = CURRICULA[MODEL]


def on_nest(duration_s: float) -> tuple[float, float, np.ndarray, np.ndarray]:
    """CPU time with building, recording and decoding; the peak memory so far; and the weights."""
    started = time.process_time()
    training, _ = Trainer(configure(MODEL, backend="nest"), duration_s).run()
    cost_s = time.process_time() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return cost_s, peak_mb, training.initial[WEIGHTS], training.learned[WEIGHTS]


def on_numpy(duration_s: float, initial: np.ndarray) -> tuple[float, np.ndarray]:
    """CPU time for the same schedule, with nothing recorded, and the weights."""
    configuration = configure(MODEL)
    parameters = configuration.parameters.model_dump()
    drive = CURRICULUM.episode(
        Episode(parameters, configuration.seed, 0, duration_s, None, None)
    ).drive
    lengths_ms = np.diff(drive.times_ms, append=1000 * duration_s)
    started = time.process_time()
    network = NumpyNetwork(initial, parameters["g_inhibitory_us"])
    network.start(25)
    for length_ms, drive_na in zip(lengths_ms, drive.values, strict=True):
        network.run(round(length_ms), drive_na, learn=True)
    return time.process_time() - started, network.weights


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=CURRICULUM.duration_s, metavar="S")
    duration_s = parser.parse_args().duration

    short_s = min(duration_s, 2 * CURRICULUM.episode_s)
    _, short_peak_mb, *_ = on_nest(short_s)  # this also compiles the extension, if need be
    nest_s, peak_mb, initial, nest_weights = on_nest(duration_s)
    numpy_s, numpy_weights = on_numpy(duration_s, initial)

    print(f"{duration_s:g} s of training")
    print("engine  CPU s   times nest  bias left (deg)")
    for name, cost_s, weights in (
        ("nest", nest_s, nest_weights),
        ("numpy", numpy_s, numpy_weights),
    ):
        print(f"{name:<8}{cost_s:<8.1f}{cost_s / nest_s:<12.1f}{bias_deg({WEIGHTS: weights}):.2f}")
    changes = [(weights - initial).ravel() for weights in (nest_weights, numpy_weights)]
    agreement = np.corrcoef(changes)[0, 1]
    print(f"correlation of the weight changes: {agreement:.3f}")
    print(f"peak memory: {short_peak_mb:.0f} MB for {short_s:g} s, {peak_mb:.0f} MB for all")
    return agreement > 0.95 and numpy_s >= TARGET * nest_s and peak_mb < MAX_GROWTH * short_peak_mb


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
