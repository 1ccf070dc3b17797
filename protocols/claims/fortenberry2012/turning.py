"""F1 and F2: the bumps and the gates."""

import neo
import numpy as np

from pynn_hd import analysis
from pynn_hd.analysis.decoding import describe_bump
from pynn_hd.analysis.figures import DECODED, INK, TRUE, panels
from pynn_hd.analysis.heading import Course, heading_named
from pynn_hd.protocols.claims.fortenberry2012.trials import (
    COLOURS,
    MODEL,
    REGIONS,
    RINGS,
    decoded,
    settings,
)
from pynn_hd.protocols.claims.framework import (
    Finding,
    Lab,
    Trial,
    at_most,
    seeds,
    within,
    within_percent,
)
from pynn_hd.protocols.learning.fortenberry2012 import GATES, animat
from pynn_hd.protocols.stimulus import Stimulus
from pynn_hd.ring import Array
from pynn_hd.theory import arena

GATE_TURNS = 1000
PUBLISHED_MOTOR_GATES = {0.7: 0.5, 1.8: 0.2}


def _bumps(block: neo.Block) -> dict[str, Array]:
    true = heading_named(block, "true_heading")
    headings = [decoded(block, ring) for ring in RINGS]
    profiles = [
        analysis.bump_profile(analysis.ring_activity(block, ring), heading)
        for ring, heading in zip(RINGS, headings, strict=True)
    ]
    shapes = [describe_bump(profile) for profile in profiles]
    return {
        "gain": np.array([analysis.tracking_accuracy(x, true)["gain"] for x in headings]),
        "base": np.array([shape["bump_range_deg"] for shape in shapes]),
        "half": np.array([shape["bump_width_deg"] for shape in shapes]),
        "offsets": profiles[0].index.to_numpy(),
        "profiles": np.array(profiles),
        "courses": np.array([Course(x).angle_deg for x in (true, *headings[-2:])]),
    }


def integration(lab: Lab) -> Finding:
    walks = {s: animat.walk(lab.defaults(MODEL), s, 0.0, 40.0) for s in seeds(lab, 3, 5)}
    trials = [
        Trial(MODEL, Stimulus(path.truth, drive=path.drive()), seed, recorded=RINGS)
        for seed, path in walks.items()
    ]
    results = lab.run(trials, _bumps)
    gain, base, half = (np.array([x[name] for x in results]) for name in ("gain", "base", "half"))

    figure, (shape, course) = panels(1, 2)
    for region, profile in zip(REGIONS, results[0]["profiles"][::2], strict=True):
        shape.plot(results[0]["offsets"], profile, color=COLOURS[region], label=region)
    shape.set(xlabel="from the bump's centre (deg)", ylabel="activity")
    styles = {"head": (INK, "-"), "left PoS": (DECODED, "--"), "right PoS": (TRUE, ":")}
    for (name, (colour, line)), angle in zip(styles.items(), results[0]["courses"], strict=True):
        course.plot(walks[1].truth.time_s, angle, line, color=colour, label=name)
    course.set(xlabel="time (s)", ylabel="direction (deg)")
    for axis in (shape, course):
        axis.legend(frameon=False)
    narrowing = (base[:, 2:4] / base[:, :2]).max(axis=1)
    checks = [
        *(within_percent(f"gain_{ring}", 1, gain[:, k], 10) for k, ring in enumerate(RINGS)),
        at_most("adn_over_lmn_width_at_base", "below 1", narrowing, 0.99),
    ]
    method = (
        f"{len(trials)} walks of 40 s in the dark, with no velocity map. Widths are at the base, "
        f"as the paper takes them (5% of the peak): LMN {base[:, :2].mean():.0f} deg, ADN "
        f"{base[:, 2:4].mean():.0f} deg. At half height they are {half[:, :2].mean():.0f} and "
        f"{half[:, 2:4].mean():.0f} deg."
    )
    return Finding(checks, method, figure)


def _gate_courses(block: neo.Block) -> Array:
    """As [motor or vestibular, sample], averaged over the two sides."""
    signals = {x.name: x.magnitude.ravel() for x in block.segments[0].analogsignals}
    return np.reshape([signals[name] for name in GATES], (2, 2, -1)).mean(axis=0)


def gates(lab: Lab) -> Finding:
    window_s = arena.TURN_WINDOW_MS / 1000.0
    # The gates stand still between turns and get nothing from the rings, so both can be small.
    quick = {"min_turn_interval_s": window_s, "max_turn_interval_s": window_s, "size": 36}
    chosen = seeds(lab, 3, 5)
    walks = [animat.walk(settings(lab, quick), s, 0.0, GATE_TURNS * window_s) for s in chosen]
    figure, axes = panels(1, 2, sharey=True)
    checks = []
    for axis, (gain, published) in zip(axes, PUBLISHED_MOTOR_GATES.items(), strict=True):
        changes = {**quick, "gates": "adapting", "motor_gain": gain}
        trials = [
            Trial(
                MODEL,
                Stimulus(path.truth, drive=path.drive(), learning=True),
                seed,
                changes,
                GATES,
                record_interval_s=window_s,
            )
            for seed, path in zip(chosen, walks, strict=True)
        ]
        motor, vestibular = np.stack(lab.run(trials, _gate_courses), axis=1)
        left_over = np.log(gain * motor[:, -1] / vestibular[:, -1]) / np.log(gain)
        checks += [
            within(f"motor_gate_at_{gain}", published, motor[:, -1], 0.06),
            within(f"vestibular_gate_at_{gain}", 0.38, vestibular[:, -1], 0.06),
            at_most(f"mismatch_left_at_{gain}", "matched", np.abs(left_over), 0.5),
        ]
        for name, courses, level, colour in (
            ("motor", motor, published, TRUE),
            ("vestibular", vestibular, 0.38, DECODED),
        ):
            axis.plot(courses.T, color=colour, linewidth=0.8)[0].set_label(name)
            axis.axhline(level, color=colour, linestyle=":")
        axis.set(title=f"motor gain {gain}", xlabel="turns", ylim=(0, 1))
    axes[0].set_ylabel("gate (dotted: published)")
    axes[0].legend(frameon=False)
    method = (
        f"{len(chosen)} seeds of {GATE_TURNS} turns, averaged over the two sides. The mismatch "
        "left is the log ratio of the gated inputs, as a share of that of the raw inputs."
    )
    return Finding(checks, method, figure)
