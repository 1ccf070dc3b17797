"""What the spiking network's claims share."""

from typing import Any

import neo

from pynn_hd.analysis import decode_heading, ring_activity

MODEL = "boucheny2005"
RINGS = ("LMN", "DTN_left", "DTN_right")


def lmn(block: neo.Block) -> Any:
    return ring_activity(block, "LMN")


def decoded(block: neo.Block) -> neo.AnalogSignal:
    return decode_heading(lmn(block))
