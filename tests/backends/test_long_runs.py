"""What NEST and PyNN keep must not grow with simulated time."""

import pickle

import pynn_hd
from pynn_hd.backends.nest_import import nest


def test_the_kernels_status_does_not_grow():
    """PyNN copies all of it several times in each call of run()."""
    experiment = pynn_hd.build("boucheny2005", "hold", size=50, duration_s=10)
    sizes = []
    for _ in range(2):
        experiment.sim.run(5000.0)
        sizes.append(len(pickle.dumps(nest.GetKernelStatus())))
    assert sizes[1] < sizes[0] + 100
