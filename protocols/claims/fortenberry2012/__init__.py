"""Fortenberry, Gorchetchnikov & Grossberg 2012."""

from pynn_hd.protocols.claims.fortenberry2012 import landmarks, turning
from pynn_hd.protocols.claims.framework import Claim

CLAIMS = [
    Claim("F1", "Both hemispheres hold a bump and integrate turns", turning.integration, True),
    Claim("F2", "The gates match motor and vestibular input (Fig. 8)", turning.gates, True),
    Claim("F3", "Anticipation falls from LMN to PoS (Fig. 9)", turning.timing, True),
    Claim("F4", "Drift with and without vision (Fig. 10)", landmarks.drift, True),
    Claim("F5", "Far landmarks learn sharper weights (Fig. 11)", landmarks.weight_shapes),
    Claim("F6", "Distal landmarks win a conflict (Table 1)", landmarks.cue_conflict, True),
    Claim("F7", "Learned landmarks reset PoS, and LMN follows", landmarks.reset, True),
]
