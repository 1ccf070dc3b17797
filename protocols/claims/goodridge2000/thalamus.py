"""G4 to G7: the shape of AD's activity, and how far it runs ahead of PoS."""

import numpy as np
from scipy.signal import find_peaks

from pynn_hd.analysis.figures import DECODED, INK, TRUE, panels
from pynn_hd.protocols.claims.framework import Finding, Lab, at_least, at_most, within
from pynn_hd.protocols.claims.goodridge2000.turns import (
    AHEAD_OF_POS,
    AROUND_DEG,
    FAST_DEG_S,
    FIGURE_3_DEG_S,
    FULL_DRIVE,
    LMN,
    MODEL,
    SLOW_DEG_S,
    TABLE_DEG_S,
    Turn,
    driven,
    turning_at,
)
from pynn_hd.ring import Array

FIGURE_3_NAMES = ("fast_cw", "slow_cw", "still", "slow_ccw", "fast_ccw")
RECOVERED_DEG = np.array([173, 176, 184, 192, 198])  # for Fig. 3's curves, in that order
SPIKES_PER_S = 50.0  # Fig. 3's scale
PROMINENCE = 0.02  # of a peak that counts, in units of rate
AD_INTERVAL_MS, LMN_INTERVAL_MS = 28, -3
RATS_LMN_INTERVAL_MS = 40.0  # Blair & Sharp's value, as the paper quotes it


def _peaks_deg(turn: Turn) -> Array:
    return AROUND_DEG[find_peaks(turn.hill("AD"), prominence=PROMINENCE)[0]]


def _skew(turn: Turn) -> float:
    """AD's largest difference from its mirror image about its own vector, over its peak."""
    hill, mirrored = (turn.hill("AD", turn.lead_deg("AD") + side * AROUND_DEG) for side in (1, -1))
    return float(np.abs(hill - mirrored).max() / hill.max())


def shapes(lab: Lab) -> Finding:
    turns = dict(zip(FIGURE_3_NAMES, turning_at(lab, FIGURE_3_DEG_S), strict=True))
    still, slow, fast = turns["still"], turns["slow_ccw"], turns["fast_ccw"]
    heights = [turn.hill("AD").max() for turn in (still, slow, fast)]

    figure, axes = panels(1, len(turns), sharey=True)
    for axis, turn, velocity in zip(axes, turns.values(), FIGURE_3_DEG_S, strict=True):
        axis.plot(AROUND_DEG, SPIKES_PER_S * turn.hill("AD"), color=DECODED)
        axis.axvline(turn.lead_deg("AD"), color=DECODED, linewidth=0.8, label="recovered")
        axis.set(title=f"{velocity:g} deg/s", xlim=(-100, 100), ylim=(0, 45))
    checks = [
        within("peaks_when_still", 2, _peaks_deg(still).size, 0),
        within("peaks_in_a_fast_turn", 1, _peaks_deg(fast).size, 0),
        at_least("skew_in_a_fast_turn", "skewed", _skew(fast), 0.1),
        at_least("least_rise_of_peak_with_speed", "rises", np.diff(heights).min(), 0.01),
    ]
    for axis, name, published in zip(axes, turns, RECOVERED_DEG - RECOVERED_DEG[2], strict=True):
        axis.axvline(published, color=TRUE, linestyle=":", label="published")
        if name != "still":
            shift_deg = turns[name].lead_deg("AD") - still.lead_deg("AD")
            checks.append(within(f"recovered_deg_{name}", int(published), shift_deg, 5))
    axes[0].set_ylabel(f"AD rate × {SPIKES_PER_S:g}")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.supxlabel(AHEAD_OF_POS, fontsize="medium")
    method = (
        "AD's activity in steady turns. The paper's angles rise clockwise, so this is also one "
        "unit's tuning curve as Fig. 3 draws it. Recovered directions count from the still one. "
        "Skew is the curve's largest difference from its mirror image, over its peak."
    )
    return Finding(checks, method, figure)


def _intervals_ms(turns: list[Turn], *rings: str) -> Array:
    return np.array([turn.interval_ms(*rings) for turn in turns])


def _speeds(turns: list[Turn]) -> list[float]:
    return [turn.velocity_deg_s for turn in turns]


def anticipation(lab: Lab) -> Finding:
    turns = turning_at(lab, TABLE_DEG_S)
    (fastest,) = driven(lab, [FULL_DRIVE])
    figure, (left, right) = panels(1, 2)
    checks = []
    for name, rings, published, margin, colour in (
        ("AD", ("AD",), AD_INTERVAL_MS, 5, DECODED),
        ("LMN", LMN, LMN_INTERVAL_MS, 2, TRUE),
    ):
        intervals = _intervals_ms(turns, *rings)
        checks += [
            within(f"{name.lower()}_lowest_interval_ms", published, intervals.min(), margin),
            within(f"{name.lower()}_highest_interval_ms", published, intervals.max(), margin),
        ]
        left.plot(_speeds(turns), intervals, "o-", color=colour, label=name)
        left.axhline(published, color=colour, linestyle=":", label="published")
    checks.append(within("largest_ad_lead_deg", 24, fastest.lead_deg("AD"), 2))
    left.set(xlabel="PoS velocity (deg/s)", ylabel="anticipatory interval (ms)")
    left.legend(frameon=False, ncols=2)
    turns.append(fastest)
    right.plot(_speeds(turns), [turn.lead_deg("AD") for turn in turns], "o-", color=DECODED)
    right.axhline(24, color=DECODED, linestyle=":")
    right.set(xlabel="PoS velocity (deg/s)", ylabel="AD less PoS (deg)", ylim=(0, None))
    method = (
        "Steady turns at every 100 deg/s to 700, and one at the full input. An interval is the "
        "lead of a population vector over PoS's, divided by PoS's velocity. LMN is both pools."
    )
    return Finding(checks, method, figure)


def offset_and_balance(lab: Lab) -> Finding:
    deltas_deg = [5.0, 10.0, 15.0, 20.0, 27.0, 35.0]
    by_delta = [turning_at(lab, SLOW_DEG_S, delta_deg=delta)[0] for delta in deltas_deg]
    intervals, skews = _intervals_ms(by_delta, "AD"), [_skew(turn) for turn in by_delta]
    speeds = np.arange(20.0, 181.0, 20.0)  # the unbalanced circuit turns no faster
    balanced, unbalanced = (turning_at(lab, speeds, variant) for variant in (None, "unbalanced"))
    ranges_ms = [np.ptp(_intervals_ms(turns, "AD")) for turns in (balanced, unbalanced)]

    figure, (left, middle, right) = panels(1, 3)
    left.plot(deltas_deg, intervals, "o-", color=DECODED)
    left.set(xlabel="δ (deg)", ylabel="AD interval (ms)", ylim=(0, None))
    for delta, turn in list(zip(deltas_deg, by_delta, strict=True))[::2]:
        middle.plot(AROUND_DEG, turn.hill("AD"), label=f"δ = {delta:g}°")
    middle.set(xlabel=AHEAD_OF_POS, ylabel="AD rate", xlim=(-100, 140))
    for turns, label, colour in ((balanced, "balanced", DECODED), (unbalanced, "unbalanced", TRUE)):
        right.plot(_speeds(turns), _intervals_ms(turns, "AD"), "o-", color=colour, label=label)
    right.set(xlabel="PoS velocity (deg/s)", ylabel="AD interval (ms)")
    for axis in (middle, right):
        axis.legend(frameon=False)
    checks = [
        at_least("least_rise_of_interval_with_delta_ms", "rises", np.diff(intervals).min(), 0.1),
        at_least("interval_at_smallest_delta_ms", "still measurable", intervals[0], 2),
        at_least("least_rise_of_skew_with_delta", "rises", np.diff(skews).min(), 0),
        at_most("skew_at_smallest_delta", "hardly visible", skews[0], 0.05),
        at_most("range_of_interval_balanced_ms", "constant", ranges_ms[0], 1),
        at_least("range_of_interval_unbalanced_ms", "not constant", ranges_ms[1], 2),
    ]
    method = (
        f"δ from 5° to 35°, each calibrated anew and turning at {SLOW_DEG_S:g} deg/s. In the "
        "unbalanced circuit one LMN pool gains input and the other loses none. Both circuits turn "
        "at 20 to 180 deg/s, which is all that the unbalanced one reaches."
    )
    return Finding(checks, method, figure)


def anticipating_lmn(lab: Lab) -> Finding:
    spacing_deg = 360.0 / lab.defaults(MODEL)["size"]

    def shift_deg(speed_deg_s: float) -> float:
        wanted_deg = speed_deg_s * (RATS_LMN_INTERVAL_MS - LMN_INTERVAL_MS) / 1000.0
        return float(round(wanted_deg / spacing_deg) * spacing_deg)

    def anticipating(speed_deg_s: float) -> list[Turn]:
        return turning_at(lab, speed_deg_s, "anticipating", shift_deg=shift_deg(speed_deg_s))

    turns = [turn for speed in TABLE_DEG_S for turn in anticipating(speed)]
    lmn_ms, ad_ms = _intervals_ms(turns, *LMN), _intervals_ms(turns, "AD")
    still, fast, *plain = turning_at(lab, [0.0, FAST_DEG_S, *TABLE_DEG_S])
    # The other reading keeps the plain circuit's table, and divides by the velocity asked for.
    untuned = [
        driven(lab, [turn.drive], "anticipating", shift_deg=shift_deg(speed))[0]
        for turn, speed in zip(plain, TABLE_DEG_S, strict=True)
    ]
    untuned_gain = _speeds(untuned) / TABLE_DEG_S
    untuned_ms = _intervals_ms(untuned, "AD") * untuned_gain
    (shifted,) = anticipating(FAST_DEG_S)
    moved_deg = [
        AROUND_DEG[turn.hill("AD").argmax()] - _peaks_deg(still).max() for turn in (fast, shifted)
    ]

    figure, (left, right) = panels(1, 2)
    for name, intervals, published, colour in (
        ("AD", ad_ms, (60, 80), DECODED),
        ("LMN", lmn_ms, (31, 46), TRUE),
    ):
        left.plot(_speeds(turns), intervals, "o-", color=colour, label=name)
        left.axhspan(*published, color=colour, alpha=0.15, linewidth=0, label="published")
    left.plot(TABLE_DEG_S, untuned_ms, "s--", color=DECODED, label="AD, old table")
    left.set(xlabel="head velocity (deg/s)", ylabel="anticipatory interval (ms)", ylim=(0, None))
    for turn, label, colour in (
        (still, "still", INK),
        (fast, "fast", DECODED),
        (shifted, "fast, LMN anticipates", TRUE),
    ):
        right.plot(AROUND_DEG, turn.hill("AD"), color=colour, label=label)
    right.set(xlabel=AHEAD_OF_POS, ylabel="AD rate", xlim=(-180, 110))
    left.legend(frameon=False, ncols=3, loc="lower right")
    right.legend(frameon=False, loc="upper left")
    checks = [
        within("lmn_lowest_interval_ms", 31, lmn_ms.min(), 10),
        within("lmn_highest_interval_ms", 46, lmn_ms.max(), 10),
        within("ad_lowest_interval_ms", 60, ad_ms.min(), 10),
        within("ad_highest_interval_ms", 80, ad_ms.max(), 10),
        within("ad_lowest_interval_old_table_ms", 60, untuned_ms.min(), 10),
        within("ad_highest_interval_old_table_ms", 80, untuned_ms.max(), 10),
        at_most("peak_moved_deg", "aligned", abs(moved_deg[0]), spacing_deg),
        at_least("peak_moved_with_anticipation_deg", "shifted", moved_deg[1], 2 * spacing_deg),
    ]
    method = (
        "PoS's input to LMN is shifted by the whole number of units that brings LMN nearest to "
        f"the rats' {RATS_LMN_INTERVAL_MS:g} ms. The velocity input is calibrated anew, and "
        f"reaches {len(turns)} of the table's {TABLE_DEG_S.size} speeds. The old-table rows keep "
        "the plain circuit's input and divide by the head's velocity, of which PoS then makes "
        f"{untuned_gain.min():.2f} to {untuned_gain.max():.2f} times. AD's peak at {FAST_DEG_S:g} "
        "deg/s is set against the leading peak of its still curve."
    )
    return Finding(checks, method, figure)
