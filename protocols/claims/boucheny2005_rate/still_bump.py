"""BR2 and BR3: the three-ring network at rest (3.1)."""

from functools import partial

import neo
import numpy as np

from pynn_hd.analysis.figures import DECODED, TRUE, panels
from pynn_hd.protocols.claims.boucheny2005_rate.rings import (
    MODEL,
    agreement,
    family,
    onset,
    rates,
    trial,
)
from pynn_hd.protocols.claims.framework import Finding, Lab, Trial, within_percent
from pynn_hd.protocols.standard import hold
from pynn_hd.protocols.stimulus import START_DEG, Stimulus, still
from pynn_hd.ring import Array, preferred_directions, signed, unit_vectors
from pynn_hd.theory import boucheny2005 as theory

SHOWN = {"LMN": DECODED, "DTN_left": TRUE}


def _final_rates(block: neo.Block) -> Array:
    return np.array([rates(block, name)[-1] for name in SHOWN])


def _shape(rates_hz: Array) -> tuple[float, float, float]:
    """Half-width, peak and mean. A cosine through the active units places the edge between two."""
    active = rates_hz > 0
    directions = unit_vectors(preferred_directions(rates_hz.size))[active]
    terms = np.column_stack([np.ones(active.sum()), directions.real, directions.imag])
    offset, x, y = np.linalg.lstsq(terms, rates_hz[active], rcond=None)[0]
    return theory.Profile(offset, np.hypot(x, y)).half_width_deg, rates_hz.max(), rates_hz.mean()


def _figure_4(k: float) -> theory.Ring:
    return family(1.5, k, 0.5, 60.0)


def _predicted(k: float) -> list[tuple[float, float, float]]:
    state = theory.still_bump(_figure_4(k)) or theory.uniform_state(_figure_4(k))
    return [(p.half_width_deg, p.peak_hz, p.mean_hz) for p in (state.lmn, state.dtn_left)]


def tuned_state(lab: Lab) -> Finding:
    def grows(k: float) -> bool:
        unsettled = trial(_figure_4(k), Stimulus(still(0.5), settled=False), ("LMN",))
        (lmn,) = lab.run([unsettled], partial(rates, name="LMN"))
        amplitude = theory.order_parameters(lmn).amplitude_hz
        return bool(amplitude[-1] > amplitude[10])

    threshold = onset(grows, 4.0, 7.0)
    ks = np.array([1, 3, 4.5, 5.6, 6, 7, 8, 10, 13, 16, 20])
    finals = lab.run([trial(_figure_4(k), hold(2.0)) for k in ks], _final_rates)
    measured = np.array([[_shape(ring) for ring in final] for final in finals])
    predicted = np.array([_predicted(k) for k in ks])

    fine = np.linspace(0.5, 20, 196)
    curves = np.array([_predicted(k) for k in fine])
    figure, axes = panels(1, 3)
    checks = [within_percent("k_threshold", 16 / 3, threshold, 2)]
    labels = {"half_width": "half-width (deg)", "peak": "peak rate (Hz)", "mean": "mean rate (Hz)"}
    for column, (axis, (quantity, label)) in enumerate(zip(axes, labels.items(), strict=True)):
        checks.append(agreement(quantity, measured[..., column], predicted[..., column], 2))
        for row, (name, colour) in enumerate(SHOWN.items()):
            axis.plot(fine, curves[:, row, column], color=colour, label=name)
            axis.plot(ks, measured[:, row, column], "o", color=colour, fillstyle="none")
        axis.axvline(16 / 3, color="0.6", linestyle="--", linewidth=0.7)
        axis.set(xlabel="K", ylabel=label, ylim=(0, 1.1 * curves[..., column].max()))
    axes[0].legend(frameon=False)
    method = (
        "The threshold is the K above which a random state's first harmonic grows, by bisection. "
        f"Circles: NEST at {ks.size} values of K, after 3 s. Lines: Eqs. 43 to 51."
    )
    return Finding(checks, method, figure)


def design(lab: Lab) -> Finding:
    wanted = {"lmn": (80.0, 50.0), "dtn": (110.0, 30.0)}
    profiles = [theory.Profile.shaped(*shape) for shape in wanted.values()]
    ring = theory.design(*profiles)
    checks = [
        within_percent("h1", 1.89, ring.h1, 1),
        within_percent("k1_cos_alpha", 7.61, ring.k1 * np.cos(np.radians(ring.alpha_deg)), 1),
        within_percent("l0", 1.71, ring.l0, 1),
        within_percent("i_e_hz", 111, ring.i_e_hz, 1),
    ]
    (final,) = lab.run([Trial(MODEL, hold(1.0), recorded=tuple(SHOWN))], _final_rates)
    figure, (axis,) = panels()
    angles_deg = np.linspace(-180, 180, 361)
    for (name, (half_width_deg, peak_hz)), profile, rates_hz, colour in zip(
        wanted.items(), profiles, final, SHOWN.values(), strict=True
    ):
        measured_deg, measured_hz, _ = _shape(rates_hz)
        checks += [
            within_percent(f"{name}_half_width_deg", half_width_deg, measured_deg, 1),
            within_percent(f"{name}_peak_hz", peak_hz, measured_hz, 1),
        ]
        offsets_deg = signed(preferred_directions(rates_hz.size) - START_DEG)
        axis.plot(angles_deg, profile.rates_hz(angles_deg), color=colour, label=name.upper())
        axis.plot(offsets_deg[::3], rates_hz[::3], "o", color=colour, fillstyle="none")
    axis.set(xlabel="direction from the bump (deg)", ylabel="rate (Hz)")
    axis.legend(frameon=False)
    method = (
        "Eqs. 46 to 49 with K0 = K1 and α = 45°, which the printed K1 implies. Lines: the desired "
        "profiles. Circles: NEST with the default parameters, which trade L0 against the DTN's "
        "input, because at the printed L0 the bump does not stay still (BR4)."
    )
    return Finding(checks, method, figure)
