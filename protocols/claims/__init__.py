"""Each paper's published results, as experiments that can fail."""

from pynn_hd.protocols.claims import boucheny2005
from pynn_hd.protocols.claims.framework import Claim

PAPERS: dict[str, list[Claim]] = {
    "boucheny2005": boucheny2005.CLAIMS,
}
