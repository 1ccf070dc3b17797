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
            "The paper omits the kernels' scales, which decide how far LMN runs ahead of DTN, and "
            "so whether PoS anticipates."
        ),
    ),
    Claim(
        "F4",
        "Drift with and without vision (Fig. 10)",
        landmarks.drift,
        fitted=True,
        cause=(
            "Vision that is strong enough to reset PoS also drags it while the weights are being "
            "learned, which warps the map, and parallax adds to that. In the dark, faster turns "
            "have a lower gain, and the animat turns often at walls."
        ),
    ),
    Claim("F5", "Far landmarks learn sharper weights (Fig. 11)", landmarks.weight_shapes),
    Claim(
        "F6",
        "Distal landmarks win a conflict (Table 1)",
        landmarks.cue_conflict,
        fitted=True,
        cause=(
            "The fit at 150 px does not predict the trend with distance. A landmark pulls on PoS "
            "only as far as its weights are sharp, and near ones learn blunt weights (F5). So the "
            "distal landmark wins least often when both are near, where the paper's wins most."
        ),
    ),
    Claim("F7", "Learned landmarks reset PoS, and LMN follows", landmarks.reset, fitted=True),
]
