"""boucheny2005 at ten times the paper's size: cost, memory, the bump, and two MPI ranks.

It needs a NEST with MPI (scripts/install-nest-mpi) and two free cores.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

MAX_COST_RATIO, MIN_SPEED_UP, MAX_PEAK_BYTES, BUMP_TOLERANCE = 15.0, 1.6, 2e9, 0.05
LAUNCHER = ["mpirun", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]


def run(size: int, ranks: int, duration_s: float) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        command = [*LAUNCHER, "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
        command += [sys.executable, "-m", "pynn_hd", "run", "boucheny2005", "hold"]
        command += ["--size", str(size), "--duration", str(duration_s), "--out", folder]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            raise RuntimeError(f"{' '.join(command)} failed")
        summary = json.loads(Path(folder, "summary.json").read_text())
    timing, lmn = summary["timing"], summary["metrics"]["populations"]["LMN"]
    row = {
        "cost_s_per_s": timing["simulate_s"] / timing["simulated_s"],
        "peak_mb": usage.ru_maxrss * 1024 / 1e6,
        "bump_peak_hz": lmn["bump_peak_hz"],
        "bump_width_deg": lmn["bump_width_deg"],
    }
    print(f"size {size}, {ranks} ranks:", ", ".join(f"{name} {x:.4g}" for name, x in row.items()))
    return row


def main() -> bool:
    small, large, spread = run(1000, 1, 30.0), run(10_000, 1, 5.0), run(10_000, 2, 5.0)
    cost_ratio = large["cost_s_per_s"] / small["cost_s_per_s"]
    speed_up = large["cost_s_per_s"] / spread["cost_s_per_s"]
    print(
        f"ten times the size costs {cost_ratio:.1f} times; two ranks are {speed_up:.2f} times as "
        "fast"
    )
    same_bump = all(
        abs(large[name] / small[name] - 1) < BUMP_TOLERANCE for name in small if "bump" in name
    )
    fits = large["peak_mb"] * 1e6 < MAX_PEAK_BYTES
    return same_bump and fits and cost_ratio <= MAX_COST_RATIO and speed_up >= MIN_SPEED_UP


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
