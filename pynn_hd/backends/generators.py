"""Keeps PyNN from repeating its random draws."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyNN.random import RandomDistribution


@contextmanager
def sharing_generators() -> Iterator[None]:
    """PyNN copies a distribution with its generator, so two projections would draw alike."""
    RandomDistribution.__deepcopy__ = lambda distribution, _: distribution
    try:
        yield
    finally:
        del RandomDistribution.__deepcopy__
