"""F1 to F3: the bumps, the gates, and the timing of turns."""

from typing import Any

import neo
import numpy as np

from pynn_hd import analysis
from pynn_hd.analysis.anticipation import decoded_lead_ms
from pynn_hd.analysis.decoding import describe_bump
from pynn_hd.analysis.figures import DECODED, INK, TRUE, panels
from pynn_hd.analysis.heading import Course, heading_named
from pynn_hd.protocols.claims.fortenberry2012.trials import (
    MODEL,
    REGIONS,
    RINGS,
    SIDES,
    SIX_DISTAL,
    decoded,
    settings,
    trained_among_distal,
)
from pynn_hd.protocols.claims.framework import (
    Finding,
    Lab,
    Trial,
    at_least,
    at_most,
    seeds,
    within,
    within_percent,
)
from pynn_hd.protocols.learning.fortenberry2012 import GATES, animat, world
from pynn_hd.protocols.stimulus import START_DEG, Stimulus
from pynn_hd.protocols.trajectory import Trajectory
from pynn_hd.ring import Array, signed
from pynn_hd.theory import arena

COLOURS = dict(zip(REGIONS, (TRUE, "#009e73", DECODED), strict=True))
GATE_TURNS = 1000
PUBLISHED_MOTOR_GATES = {0.7: 0.5, 1.8: 0.2}
EXAMPLE_TURN = 2.6, 260.0  # the peak and duration of Fig. 3
REST_FRAMES = 20
TIMED_TURNS = 9  # once round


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
    walks = {s: animat.walk(lab.defaults(MODEL), s, 0.0, 40.0) for s in seeds(lab, 3, 10)}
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
    chosen = seeds(lab, 3, 10)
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


def _timing(block: neo.Block) -> dict[str, Array]:
    true, headings = heading_named(block, "true_heading"), [decoded(block, x) for x in RINGS]
    return {
        "leads_ms": np.array([decoded_lead_ms(x, true) for x in headings]),
        "courses": np.array([Course(x).angle_deg for x in (*headings, true)]),
    }


def _left_turns() -> animat.Walk:
    """At the centre of the arena. There are many, so that the RSC's coarse grid averages out."""
    steps = np.tile(np.pad(animat.turn_profile(*EXAMPLE_TURN), REST_FRAMES), TIMED_TURNS)
    times_s = np.arange(steps.size + 1) * animat.FRAME_S
    truth = Trajectory(times_s, START_DEG + np.append(0, np.cumsum(steps)))
    return animat.Walk(truth, np.zeros(times_s.size, dtype=complex))


def _plot_mean_turn(axis: Any, courses: Array) -> None:
    turns = courses[:, :-1].reshape(len(courses), TIMED_TURNS, -1)
    *rings, head = (turns - turns[..., :1]).mean(axis=1)
    from_peak_ms = arena.FRAME_MS * (np.arange(head.size) - head.size / 2)
    axis.plot(from_peak_ms, head, color=INK, linewidth=2, label="head")
    for ring, angle_deg in zip(RINGS, rings, strict=True):
        region, side = ring.split("_")
        line = "-" if side == SIDES[0] else ":"
        axis.plot(from_peak_ms, angle_deg, line, color=COLOURS[region], label=f"{side} {region}")
    axis.set(xlabel="from the turn's peak (ms)", xlim=(-200, 200))


def timing(lab: Lab) -> Finding:
    path, trained = _left_turns(), trained_among_distal(lab)
    conditions = {
        "no competition, dark": {"pos_link_lesion": True, "lights": False},
        "competition, dark": {"lights": False},
        "competition and vision": {},
    }
    figure, axes = panels(1, 3, 3.4, sharey=True)
    leads_ms, gaps_ms = [], []
    for axis, (name, own) in zip(axes, conditions.items(), strict=True):
        changes = {**SIX_DISTAL, **own}
        view = world.View(settings(lab, changes), path.truth)
        stimulus = Stimulus(path.truth, drive=path.drive(), extras=(view,))
        trials = [
            Trial(MODEL, stimulus, seed, changes, RINGS, learned=training.learned)
            for seed, training in trained.items()
        ]
        results = lab.run(trials, _timing)
        leads_ms.append(np.array([x["leads_ms"][::2] for x in results]).T)
        left, right = np.array([x["courses"][-3:-1] for x in results]).swapaxes(0, 1)
        # As a time, like Fig. 9, because the lesion also changes how far the bumps turn.
        peak_deg_ms = np.diff(left).max(axis=1) / arena.FRAME_MS
        gaps_ms.append(np.abs(signed(left - right)).max(axis=1) / peak_deg_ms)
        _plot_mean_turn(axis, results[0]["courses"])
        axis.set_title(name)
    axes[0].set_ylabel("turned (deg)")
    axes[0].legend(frameon=False, fontsize="small")

    (_, (lmn, adn, pos), (_, _, pos_lit)), (apart, together, _) = leads_ms, gaps_ms
    checks = [
        at_least("lmn_ahead_of_adn_ms", "positive", lmn - adn, 5),
        at_least("adn_ahead_of_pos_ms", "positive", adn - pos, 5),
        at_most("pos_gap_over_gap_without_competition", "near 0", together / apart, 0.5),
        at_most("pos_offset_with_vision_over_dark", "near 0", np.abs(pos_lit / pos), 0.5),
    ]
    method = (
        f"{len(trained)} trained networks each make the left turn of Fig. 3 {TIMED_TURNS} times. "
        f"In the dark the left LMN, ADN and PoS lead the head by {lmn.mean():.0f}, "
        f"{adn.mean():.0f} and {pos.mean():.0f} ms; in the paper PoS still anticipates there. "
        f"With vision PoS leads by {pos_lit.mean():.0f} ms. The two PoS part by up to "
        f"{together.mean():.1f} ms, and by {apart.mean():.1f} ms without their link."
    )
    return Finding(checks, method, figure)
