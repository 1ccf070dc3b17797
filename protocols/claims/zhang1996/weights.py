"""Z2 and Z11: the weights, solved for and learned (4.3, Appendix 2)."""

import numpy as np

from pynn_hd.analysis.figures import DECODED, INK, TRUE, panels
from pynn_hd.analysis.tuning import describe_shape
from pynn_hd.protocols.claims.framework import (
    Finding,
    Lab,
    at_least,
    at_most,
    seeds,
    within,
)
from pynn_hd.protocols.claims.zhang1996.profiles import (
    MODEL,
    count_peaks,
    mismatch_percent,
    plot_profile,
    static_profile,
)
from pynn_hd.ring import Array, preferred_directions
from pynn_hd.theory.zhang1996 import GRID, GRID_DEG, Design, series

LEVELS = (1e-1, 1e-2, 1e-3, 1e-5)  # of λ0
OFFSETS_DEG = np.arange(-180, 181)
CHECKPOINTS = 40


def regularisation(lab: Lab) -> Finding:
    default = lab.defaults(MODEL)
    design = Design.of(default)
    profiles = [static_profile(lab, lambda0=level) for level in LEVELS]
    wanted = design.wanted_rates(preferred_directions(default["size"]))
    flat, blunt, good, broken = profiles
    widths_deg = describe_shape(np.array([blunt, wanted]))["width_deg"]

    figure, (transfer, kernels, shapes) = panels(1, 3)
    currents = np.linspace(-1.0, 0.6, 200)
    transfer.plot(currents, design.sigmoid(currents), color=INK)
    transfer.set(xlabel="current", ylabel="rate (Hz)")
    for level, profile in zip(LEVELS, profiles, strict=True):
        spectrum = Design.of({**default, "lambda0": level}).spectrum()
        kernels.plot(OFFSETS_DEG, series(spectrum, OFFSETS_DEG), label=f"λ0 = {level:g}")
        plot_profile(shapes, profile)
    plot_profile(shapes, wanted, "--", color=INK, label="wanted")
    kernels.set(xlabel="target − source (deg)", ylabel="W")
    for axis in (kernels, shapes):
        axis.legend(frameon=False, fontsize="small", loc="upper left")
    checks = [
        within("a_hz", 6.34, design.sigmoid.a, 0.005),
        within("peaks_at_1e-1", 0, count_peaks(flat), 0),
        at_least("width_over_wanted_at_1e-2", "blunter", widths_deg[0] / widths_deg[1], 1.1),
        within("peaks_at_1e-3", 1, count_peaks(good), 0),
        at_most("off_wanted_at_1e-3_percent", "close", mismatch_percent(good, wanted), 15),
        at_least("peaks_at_1e-5", "several", count_peaks(broken), 2),
    ]
    method = "For each λ0 the network starts from the wanted profile and runs for 1.5 s."
    return Finding(checks, method, figure)


def delta_rule(lab: Lab) -> Finding:
    design, trials = Design.of(lab.defaults(MODEL)), seeds(lab, 3, 10)
    solved = series(design.deconvolve(), GRID_DEG)
    stride = design.training_steps // CHECKPOINTS
    figure, (learning, kernels, shapes) = panels(1, 3)
    final_errors = []
    for seed in trials:
        course: list[Array] = [np.random.default_rng(seed).normal(0, solved.std(), GRID)]
        for _ in range(CHECKPOINTS):
            course.append(design.train(course[-1], stride))
        errors = 100 * np.abs(np.array(course) - solved).max(axis=1) / solved.max()
        final_errors.append(errors[-1])
        learning.semilogy(stride * np.arange(errors.size), errors, color=DECODED, linewidth=0.8)
    learning.set(xlabel="steps of the delta rule", ylabel="largest weight error (% of peak)")
    for weights, style, colour, label in (
        (solved, "-", TRUE, "deconvolution"),
        (course[-1], "--", DECODED, "delta rule"),
    ):
        kernels.plot(GRID_DEG - 180, np.fft.fftshift(weights), style, color=colour, label=label)
    kernels.set(xlabel="target − source (deg)", ylabel="W")
    kernels.legend(frameon=False, fontsize="small", loc="upper left")

    reference, learned = static_profile(lab), static_profile(lab, weights="delta-rule")
    plot_profile(shapes, reference, color=TRUE)
    plot_profile(shapes, learned, "--", color=DECODED)
    checks = [
        at_most("weight_error_percent", 0, final_errors, 1),
        at_most("profile_mismatch_percent", 0, mismatch_percent(learned, reference), 1),
    ]
    method = (
        f"{design.training_steps} steps of Eq. 15 from {len(trials)} sets of random weights. The "
        "rule clamps the activity, so it needs no simulation. The profile is that of a simulated "
        "network whose weights were learned from zero."
    )
    return Finding(checks, method, figure)
