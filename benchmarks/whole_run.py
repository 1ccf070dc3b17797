"""What a user waits for: the whole main job with warm caches, and one ten times as long."""

import statistics

from measuring import Row, finish, run_command

JOB = "boucheny2005", "track", "--duration"
DURATION_S = 120
ROUNDS = 5

if __name__ == "__main__":
    run_command(*JOB, 1)  # fills the caches
    runs = [run_command(*JOB, DURATION_S) for _ in range(ROUNDS)]
    long = run_command(*JOB, 10 * DURATION_S)
    wall_s = statistics.median(run.wall_s for run in runs)
    overhead = statistics.median(run.wall_s / run.summary["timing"]["simulate_s"] for run in runs)
    growth = long.simulating_mb / max(run.simulating_mb for run in runs)
    finish(
        [
            Row("120 s of `track`, whole command (s)", wall_s),
            Row("The same, over its time in the simulator", overhead, at_most=1.6),
            Row("Its peak memory (MB)", max(run.peak_mb for run in runs), at_most=1000),
            Row("1,200 s over 120 s: time", long.wall_s / wall_s, at_most=11),
            Row("1,200 s over 120 s: memory while simulating", growth, at_most=1.2),
        ]
    )
