"""Each paper's published results, as experiments that can fail."""

from pynn_hd.protocols.claims import (
    boucheny2005,
    boucheny2005_rate,
    fortenberry2012,
    goodridge2000,
    stratton2010,
    zhang1996,
)
from pynn_hd.protocols.claims.framework import Claim

PAPERS: dict[str, list[Claim]] = {
    "boucheny2005": [*boucheny2005.CLAIMS, *boucheny2005_rate.CLAIMS],
    "zhang1996": zhang1996.CLAIMS,
    "goodridge2000": goodridge2000.CLAIMS,
    "stratton2010": stratton2010.CLAIMS,
    "fortenberry2012": fortenberry2012.CLAIMS,
}
