"""What the claims about HeadMoVVes share."""

from collections.abc import Mapping
from typing import Any

import neo

from pynn_hd.analysis import decode_heading, ring_activity
from pynn_hd.analysis.figures import DECODED, TRUE
from pynn_hd.protocols.claims.framework import Lab, seeds
from pynn_hd.protocols.learning.curriculum import Training
from pynn_hd.protocols.learning.fortenberry2012 import CURRICULUM

MODEL = "fortenberry2012"
SIDES = ("left", "right")
REGIONS = ("LMN", "ADN", "PoS")
RINGS = tuple(f"{region}_{side}" for region in REGIONS for side in SIDES)
COLOURS = dict(zip(REGIONS, (TRUE, "#009e73", DECODED), strict=True))
SIX_DISTAL = {"landmarks": ",".join(f"1200@{60 * k}" for k in range(6))}


def settings(lab: Lab, changes: Mapping[str, Any]) -> dict[str, Any]:
    return {**lab.defaults(MODEL), **changes}


def decoded(block: neo.Block, ring: str) -> neo.AnalogSignal:
    return decode_heading(ring_activity(block, ring))


def trained_among_distal(lab: Lab, changes: Mapping[str, Any] = SIX_DISTAL) -> dict[int, Training]:
    """The paper's 30 minutes with six distal landmarks, by seed."""
    chosen = seeds(lab, 3, 20)
    trainings = lab.train_each(MODEL, chosen, CURRICULUM.duration_s, changes)
    return dict(zip(chosen, trainings, strict=True))
