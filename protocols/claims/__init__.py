"""Each paper's published results, as experiments that can fail."""

from importlib import import_module
from pkgutil import iter_modules

from pynn_hd.protocols.claims.framework import Claim

PAPERS: dict[str, list[Claim]] = {}
for _found in iter_modules(__path__):
    if _found.ispkg:
        _claims = import_module(f"{__name__}.{_found.name}").CLAIMS
        PAPERS.setdefault(_found.name.partition("_")[0], []).extend(_claims)
