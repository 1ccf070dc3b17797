"""Boucheny, Brunel & Arleo 2005."""

from pynn_hd.protocols.claims.boucheny2005 import moving_bump, still_bump
from pynn_hd.protocols.claims.framework import Claim

CLAIMS = [
    Claim(
        "B1", "Background rates, and a bump from a random state", still_bump.emergence, fitted=True
    ),
    Claim("B2", "Tuning curves (Fig. 7)", still_bump.tuning, fitted=True),
    Claim("B3", "Wandering of a still bump", still_bump.wandering, fitted=True),
    Claim("B4", "The coupling that a bump needs", still_bump.coupling_threshold),
    Claim(
        "B5",
        "Inhibition between the two DTN sets the bump moving (Fig. 8)",
        moving_bump.self_motion,
        fitted=True,
    ),
    Claim("B6", "Turning speed against input (Fig. 9)", moving_bump.speed_curve, fitted=True),
    Claim("B7", "Tracking a head's movement (Figs. 10, 11)", moving_bump.tracking),
    Claim(
        "B8",
        "Reorientation by a cue (Fig. 12)",
        moving_bump.cue_response,
        cause=(
            "Eq. 81 more than doubles the drive at once, so cells at the cue fire within a few "
            "milliseconds. The cue then fades as fast as the DTN's NMDA memory of the old bump, "
            "and the bump stops short of it. Only a weaker and longer cue than printed rises "
            "slowly."
        ),
    ),
]
