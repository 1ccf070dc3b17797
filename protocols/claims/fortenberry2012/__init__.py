"""Fortenberry, Gorchetchnikov & Grossberg 2012."""

from pynn_hd.protocols.claims.fortenberry2012 import landmarks, timing, turning
from pynn_hd.protocols.claims.framework import Claim

CLAIMS = [
    Claim(
        "F1", "Both hemispheres hold a bump and integrate turns", turning.integration, fitted=True
    ),
    Claim("F2", "The gates match motor and vestibular input (Fig. 8)", turning.gates, fitted=True),
    Claim(
        "F3",
        "Anticipation falls from LMN to PoS (Fig. 9)",
        timing.anticipation,
        fitted=True,
        cause=(
            "PoS follows the mean of an early and a late signal, so in the dark it lags where the "
            "paper's anticipates. Its own time constant then keeps vision from removing that lag."
        ),
    ),
    Claim(
        "F4",
        "Drift with and without vision (Fig. 10)",
        landmarks.drift,
        fitted=True,
        cause=(
            "Vision that is strong enough to reset PoS also drags it while the weights are being "
            "learned, which warps the map. In the dark, noise and the grid of cells add a little "
            "error in each turn, and the animat turns often at walls."
        ),
    ),
    Claim("F5", "Far landmarks learn sharper weights (Fig. 11)", landmarks.weight_shapes),
    Claim(
        "F6",
        "Distal landmarks win a conflict (Table 1)",
        landmarks.cue_conflict,
        fitted=True,
        cause=(
            "Any learned landmark in view captures the bump, so the shares depend mostly on which "
            "is seen. The paper omits the bearings and the running speed that decide this, and "
            "40 shifts leave each share uncertain by about 10 points."
        ),
    ),
    Claim("F7", "Learned landmarks reset PoS, and LMN follows", landmarks.reset, fitted=True),
]
