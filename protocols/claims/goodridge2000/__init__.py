"""Goodridge & Touretzky 2000."""

from pynn_hd.protocols.claims.framework import Claim
from pynn_hd.protocols.claims.goodridge2000 import integration, linear_map, thalamus

CLAIMS = [
    Claim("G1", "Bumps form from random states", integration.emergence, fitted=True),
    Claim("G2", "Integration of steady turns and of a head's movement", integration.accuracy),
    Claim("G3", "Velocity scales LMN's bump and leaves PoS's alone", integration.modulation),
    Claim(
        "G4",
        "AD's tuning curves (Fig. 3)",
        thalamus.shapes,
        cause=(
            "The published directions contradict the paper's own interval: 28 ms is 2.8° at 101 "
            "deg/s and 9.2° at 330 deg/s, whereas 8° at 101 deg/s would be 79 ms. They are also "
            "unequal in the two fast turns, which a mirror-symmetric circuit cannot be, so they "
            "are probably those of the recorded cell in the same figure."
        ),
    ),
    Claim("G5", "A constant anticipatory interval (Fig. 4)", thalamus.anticipation),
    Claim("G6", "The offset δ, and balance between the LMN pools", thalamus.offset_and_balance),
    Claim(
        "G7",
        "An LMN that anticipates (Fig. 5)",
        thalamus.anticipating_lmn,
        cause=(
            "The shift itself turns the bump, which the paper does not mention. The two "
            "intervals add up as published only if the velocity input stays as it was and the "
            "lead is divided by the head's velocity (the old-table rows), but PoS then no longer "
            "follows the head. Calibrated anew, the circuit needs less velocity input, so AD "
            "gains less over LMN."
        ),
    ),
    Claim("G8", "Linear maps from LMN to AD (Fig. 6)", linear_map.linear_map),
]
