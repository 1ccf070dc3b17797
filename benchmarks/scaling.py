"""boucheny2005 at ten times the paper's size: cost, memory, the bump, and two MPI ranks.

It needs a NEST with MPI (scripts/install-nest-mpi) and two free cores.
"""

from functools import partial

from measuring import Command, Row, finish, in_turn, run_command

LAUNCHER = ["mpirun", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
BUMP_TOLERANCE = 0.05


def run(size: int, ranks: int) -> tuple[float, Command]:
    launcher = [*LAUNCHER, "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
    done = run_command("boucheny2005", "hold", "--size", size, launcher=launcher)
    return done.cost, done


if __name__ == "__main__":
    cases = {"small": (1000, 1), "large": (10_000, 1), "spread": (10_000, 2)}
    cost, runs = in_turn({name: partial(run, *case) for name, case in cases.items()}, rounds=3)
    small, large = (runs[x].summary["metrics"]["populations"]["LMN"] for x in ("small", "large"))
    changes = [abs(large[x] / small[x] - 1) for x in ("bump_peak_hz", "bump_width_deg")]
    finish(
        [
            Row("`hold` at size 10,000: s for each simulated s", cost["large"]),
            Row("Its cost over that of size 1,000", cost["large"] / cost["small"], at_most=15),
            Row("Its peak memory (MB)", runs["large"].peak_mb, at_most=2000),
            Row("Its speed on 2 ranks over 1", cost["large"] / cost["spread"], at_least=1.6),
        ],
        agree=max(changes) < BUMP_TOLERANCE,
    )
