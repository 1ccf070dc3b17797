"""Speed of the spiking network on one thread against two baselines, and a long run's memory."""

import os
import statistics
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from brian2_boucheny2005 import Brian2Network

from pynn_hd.analysis import ring_activity
from pynn_hd.calibration import velocity_map
from pynn_hd.configuration import configure
from pynn_hd.protocols.standard import hold
from pynn_hd.simulation import Simulation

ROUNDS = 3
DURATIONS_S = {"nest": 10.0, "brian2": 10.0, "nest-stock": 1.0}
TARGETS = {"brian2": 3.0, "nest-stock": 50.0}
MAX_PEAK_BYTES = 1e9


def on_nest(backend: str) -> tuple[float, dict[str, float]]:
    duration_s = DURATIONS_S[backend]
    trial = Simulation(configure("boucheny2005", backend=backend), hold(duration_s))
    block = trial.record()
    rings = {"LMN": ["LMN"], "DTN": ["DTN_left", "DTN_right"]}
    rates = {
        name: statistics.mean(
            len(train) for ring in members for train in ring_activity(block, ring)
        )
        / duration_s
        for name, members in rings.items()
    }
    return trial.timing.simulate_s / trial.timing.simulated_s, rates


def whole_run() -> tuple[float, float]:
    """Wall time and peak memory of the 120 s main job, caches warm."""
    velocity_map(configure("boucheny2005"))
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pynn_hd", "run", "boucheny2005", "track", "--out", folder]
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{' '.join(command)} failed")
        return time.perf_counter() - started, usage.ru_maxrss * 1024.0


def main() -> bool:
    wall_s, peak_bytes = whole_run()  # first, because a child starts with its parent's peak
    configuration = configure("boucheny2005")
    costs: dict[str, list[float]] = {name: [] for name in DURATIONS_S}
    rates = {}
    with TemporaryDirectory() as folder:
        brian = Brian2Network(
            configuration.parameters, configuration.model.settle_s, DURATIONS_S["brian2"], folder
        )
        for _ in range(ROUNDS):  # in turn, so that a busy spell slows all alike
            for name in costs:
                cost, rates[name] = brian.run() if name == "brian2" else on_nest(name)
                costs[name].append(cost)

    print("engine      wall s per simulated s (range)  times nest  LMN Hz  DTN Hz")
    medians = {name: statistics.median(values) for name, values in costs.items()}
    for name, values in costs.items():
        cost = f"{medians[name]:.3f} ({min(values):.3f} to {max(values):.3f})"
        ratio, (lmn_hz, dtn_hz) = medians[name] / medians["nest"], rates[name].values()
        print(f"{name:<12}{cost:<32}{ratio:<12.1f}{lmn_hz:<8.1f}{dtn_hz:.2f}")
    print(f"120 s track, whole command: {wall_s:.1f} s, peak memory {peak_bytes / 1e6:.0f} MB")

    same_network = all(
        abs(r[ring] / rates["nest"][ring] - 1) < 0.05 for r in rates.values() for ring in r
    )
    fast = all(medians[name] >= target * medians["nest"] for name, target in TARGETS.items())
    return same_network and fast and peak_bytes < MAX_PEAK_BYTES


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
