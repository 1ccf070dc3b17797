"""What the Brian2 and NEURON back ends share."""

import logging
from functools import cache
from typing import Any

log = logging.getLogger(__name__)

RECEPTOR_ALIASES = {"excitatory": "AMPA", "inhibitory": "GABA"}


def receptor_of(population: Any, name: str | None) -> str | None:
    """The receptor that a name stands for in this population."""
    alias = RECEPTOR_ALIASES.get(name or "")
    return alias if alias in population.receptor_types else name


@cache  # so that it is said once
def note_threads(backend: str, threads: int) -> None:
    if threads > 1:
        log.warning("The %s back end runs on one thread, so --threads has no effect.", backend)
