import numpy as np
import pytest
from helpers import trace
from pyNN.errors import ConnectionError as PyNNConnectionError

from pynn_hd import RingConnector
from pynn_hd.backends import BACKENDS

TAUS = ("tau_ampa", "tau_nmda", "tau_gaba")


@pytest.fixture
def backend(spiking_backend):
    return spiking_backend


def lopsided(offset_deg):
    return 2 + np.sin(np.radians(offset_deg)) + offset_deg / 400


def expected_weights(sources, targets):
    offsets = np.arange(targets) * 360 / targets - np.arange(sources)[:, np.newaxis] * 360 / sources
    return 0.001 * lopsided((offsets + 180) % 360 - 180)


@pytest.mark.parametrize(("sources", "targets"), [(37, 37), (1, 1), (37, 11)])
def test_each_target_gets_the_kernel_at_its_offset(backend, sources, targets):
    """A one-cell ring leaves some threads empty (PyNN 767)."""
    for threads in (1, 2, 3) if backend.startswith("nest") else (1,):
        check_kernel(backend, threads, sources, targets)


def check_kernel(backend, threads, sources, targets):
    sim = BACKENDS[backend].load()
    sim.setup(threads=threads)
    firing = sorted({0, sources // 3, sources - 1})
    start_mv = np.where(np.isin(np.arange(sources), firing), -40.0, -70.0)
    pre = sim.Population(sources, sim.ConductanceCell(), initial_values={"v": start_mv})
    post = sim.Population(targets, sim.ConductanceCell())
    synapse = sim.StaticSynapse(weight=0.001, delay=3.3)
    projection = sim.Projection(pre, post, RingConnector(lopsided), synapse, receptor_type="GABA")
    post.record("g_gaba")
    sim.run(5.0)

    weights, g = expected_weights(sources, targets), trace(post, "g_gaba")
    assert not g[33].any()
    late = backend == "neuron"  # it records just before a spike arrives
    at_arrival = g[34 + late] * np.exp(late * 0.1 / 5.0)
    np.testing.assert_allclose(at_arrival, weights[firing].sum(axis=0), rtol=1e-6)
    np.testing.assert_allclose(projection.get("weight", format="array"), weights)
    assert len(projection) == sources * targets


@pytest.mark.parametrize("backend", ["nest"])
def test_projections_from_one_ring_keep_their_own_weights_and_delays(sim):
    """Proportional kernels share one sum, and a uniform one is not summed at all."""
    firing = [0, 5, 6]
    start_mv = np.where(np.isin(np.arange(19), firing), -40.0, -70.0)
    pre = sim.Population(19, sim.ConductanceCell(), initial_values={"v": start_mv})
    post = sim.Population(19, sim.ConductanceCell(**dict.fromkeys(TAUS, 1e9)))
    for receptor, kernel, weight, delay in [
        ("AMPA", lopsided, 0.0, 1.0),
        ("AMPA", lopsided, 0.001, 1.0),
        ("NMDA", lopsided, 0.003, 1.0),
        ("AMPA", lopsided, 0.001, 2.0),
        ("GABA", lambda _: 1.0, 0.002, 1.0),
    ]:
        synapse = sim.StaticSynapse(weight=weight, delay=delay)
        sim.Projection(pre, post, RingConnector(kernel), synapse, receptor_type=receptor)
    post.record(["g_ampa", "g_nmda", "g_gaba"])
    sim.run(3.0)

    once = expected_weights(19, 19)[firing].sum(axis=0)
    np.testing.assert_allclose(trace(post, "g_ampa")[[15, 25]], [once, 2 * once], rtol=1e-6)
    np.testing.assert_allclose(trace(post, "g_nmda")[25], 3 * once, rtol=1e-6)
    np.testing.assert_allclose(trace(post, "g_gaba")[25], 0.006, rtol=1e-6)


def test_it_connects_views_and_ordinary_cells(sim):
    pre = sim.Population(12, sim.ConductanceCell())
    post = sim.Population(4, sim.IF_cond_exp())
    synapse = sim.StaticSynapse(weight=0.001)
    projection = sim.Projection(
        pre[::2], post, RingConnector(lopsided), synapse, receptor_type="inhibitory"
    )
    np.testing.assert_allclose(projection.get("weight", format="array"), expected_weights(6, 4))


def test_weights_come_back_as_a_list(sim):
    ring = sim.Population(5, sim.ConductanceCell())
    synapse = sim.StaticSynapse(weight=0.001)
    projection = sim.Projection(ring, ring, RingConnector(lopsided), synapse, receptor_type="NMDA")
    listed = np.array(sorted(projection.get("weight", format="list")))
    np.testing.assert_allclose(listed[:, 2], expected_weights(5, 5).ravel())


def test_two_noisy_projections_differ_and_a_seed_fixes_them(sim):
    """PyNN 404, 232."""
    ring = sim.Population(4, sim.ConductanceCell())

    def weights(rng):
        synapse = sim.StaticSynapse(weight=sim.RandomDistribution("uniform", (0, 1e-3), rng=rng))
        projection = sim.Projection(ring, ring, sim.AllToAllConnector(), synapse)
        return projection.get("weight", format="array")

    shared = sim.NumpyRNG(3)
    first, second = weights(shared), weights(shared)
    assert (first != second).all()
    np.testing.assert_array_equal(weights(sim.NumpyRNG(3)), first)


@pytest.mark.parametrize(
    "kernel", [lambda x: -1.0, lambda x: np.cos(np.radians(x)), lambda x: np.nan]
)
def test_impossible_conductances_are_refused(sim, kernel):
    ring = sim.Population(5, sim.ConductanceCell())
    with pytest.raises(PyNNConnectionError):
        sim.Projection(ring, ring, RingConnector(kernel), sim.StaticSynapse(weight=0.001))


@pytest.mark.parametrize("backend", ["nest"])
def test_a_kernel_refuses_changes_that_it_would_ignore(sim):
    ring = sim.Population(5, sim.ConductanceCell())
    projection = sim.Projection(
        ring, ring, RingConnector(lopsided), sim.StaticSynapse(weight=0.001)
    )
    with pytest.raises(PyNNConnectionError, match="one kernel"):
        projection.set(weight=0.002)
