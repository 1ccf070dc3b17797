"""Peak rates, widths and turning speed of boucheny2005 on nest and on nest-stock."""

import argparse

import numpy as np
import pandas as pd

from pynn_hd import analysis
from pynn_hd.analysis.decoding import describe_bump
from pynn_hd.analysis.heading import heading_signal
from pynn_hd.analysis.tracking import mean_velocity
from pynn_hd.configuration import configure
from pynn_hd.protocols.stimulus import Stimulus, still
from pynn_hd.schedule import Schedule
from pynn_hd.simulation import Simulation

STILL_S, TURN_S = 2.0, 2.3
DRIVE_HZ = 150.0  # the same input on both, with no calibration between
TOLERANCE = 0.05


def one_trial(backend: str, size: int, seed: int) -> dict[str, float]:
    stimulus = Stimulus(still(STILL_S + TURN_S), drive=Schedule.of([1000 * STILL_S], [DRIVE_HZ]))
    block = Simulation(
        configure("boucheny2005", backend=backend, size=size, seed=seed), stimulus
    ).record()
    decoded = analysis.decode_heading(analysis.ring_activity(block, "LMN"))
    while_still = heading_signal(decoded.magnitude[: round(100 * STILL_S), 0], "decoded")
    profiles = {
        ring.name: analysis.bump_profile(analysis.ring_activity(block, ring.name), while_still)
        for ring in block.groups
    }
    shapes = {"LMN": profiles["LMN"], "DTN": (profiles["DTN_left"] + profiles["DTN_right"]) / 2}
    values = {
        f"{ring} {name}": x
        for ring, shape in shapes.items()
        for name, x in describe_bump(shape).items()
    }
    return {**values, "turn_deg_s": mean_velocity(decoded, from_s=STILL_S + 0.3)}


def compare(size: int, seeds: int) -> pd.DataFrame:
    tuned, stock = (
        pd.DataFrame(one_trial(backend, size, seed) for seed in range(1, seeds + 1))
        for backend in ("nest", "nest-stock")
    )
    table = pd.DataFrame({"nest": tuned.mean(), "nest-stock": stock.mean(), "seed_sd": tuned.std()})
    allowed = np.maximum(table["seed_sd"], TOLERANCE * table["nest-stock"])
    return table.assign(agrees=(table["nest"] - table["nest-stock"]).abs() <= allowed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=3)
    result = compare(**vars(parser.parse_args()))
    print(result.round(1).to_string())
    raise SystemExit(0 if result["agrees"].all() else 1)
