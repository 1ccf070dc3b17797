"""Boucheny, Brunel & Arleo 2005, sections 2 and 3."""

from pynn_hd.protocols.claims.boucheny2005_rate import moving_bump, small_circuits, still_bump
from pynn_hd.protocols.claims.framework import Claim

CLAIMS = [
    Claim("BR1", "Two and four units break symmetry (Figs. 2, 3)", small_circuits.bifurcations),
    Claim("BR2", "The tuned state of the three rings (Fig. 4)", still_bump.tuned_state),
    Claim("BR3", "Connectivity from a desired profile (3.1.3)", still_bump.design, fitted=True),
    Claim("BR4", "Inhibition between the two DTN sets the bump moving", moving_bump.self_motion),
    Claim("BR5", "Saturation speed (Fig. 5)", moving_bump.saturation),
    Claim("BR6", "Speed against input (Fig. 6)", moving_bump.speed_curves),
]
