"""On `nest`, a large ring adds a smooth kernel as cubics. The sums must be those of its weights."""

import numpy as np
import pytest
from helpers import spike_times, trace

from pynn_hd import RingConnector
from pynn_hd.backends import BACKENDS
from pynn_hd.ring import gaussian, preferred_directions

LASTING = dict.fromkeys(("tau_ampa", "tau_nmda", "tau_gaba"), 1e12)
ERROR_OF_PEAK = 1e-6  # for each spike, as docs/architecture.md states it
ROUNDING = 1e-6  # of a sum of some dozen numbers in single precision

KERNELS = {
    "kink": lambda x: gaussian(x, 80.0),
    "shifted": lambda x: gaussian(x - 230.0, 30.0),
    "narrow": lambda x: gaussian(x, 10.0),
    "jump": lambda x: 2 + np.sin(np.radians(x)) + x / 400,
    "clipped": lambda x: np.maximum(np.cos(np.radians(x)), 0),
    "box": lambda x: 1.0 * (np.abs(x) < 20),
    "noise": lambda x: np.random.default_rng(0).uniform(size=x.shape),
}


def rows(kernel, size, sources):
    """Each source's weights, in uS."""
    first = 0.001 * RingConnector(kernel).factors(preferred_directions(size))
    return np.array([np.roll(first, source) for source in sources])


def one_volley(kernel, size, firing, threads=1):
    """The conductances that the firing cells leave, and the length of the pieces."""
    sim = BACKENDS["nest"].load()
    sim.setup(threads=threads)
    start_mv = np.where(np.isin(np.arange(size), firing), -40.0, -70.0)
    pre = sim.Population(size, sim.ConductanceCell(), initial_values={"v": start_mv})
    post = sim.Population(size, sim.ConductanceCell(**LASTING))
    synapse = sim.StaticSynapse(weight=0.001, delay=1.0)
    sim.Projection(pre, post, RingConnector(kernel), synapse, receptor_type="GABA")
    sim.run(2.0)
    (length,) = np.atleast_1d(post.bank.get("piece_lengths"))
    return np.array(post.node_collection.get("s_GABA")) / 1000, length


@pytest.mark.parametrize(
    ("name", "size", "length"),
    [
        ("kink", 4095, 0),
        ("kink", 4096, 128),
        ("kink", 10_000, 256),
        ("shifted", 4099, 64),
        ("narrow", 4099, 0),
        ("shifted", 10_000, 128),
        ("jump", 4099, 128),
        ("clipped", 8191, 128),
        ("box", 8192, 256),
        ("noise", 4099, 0),
    ],
)
def test_a_volley_adds_its_weights(name, size, length):
    scattered = np.random.default_rng(size).choice(size, 12, replace=False)
    firing = np.union1d(scattered, [0, 1, 255, 256, size // 2, size - 1])
    g, found_length = one_volley(KERNELS[name], size, firing)

    weights = rows(KERNELS[name], size, firing)
    assert found_length == length
    allowed = ERROR_OF_PEAK * weights.max() * firing.size if length else 0
    np.testing.assert_allclose(g, weights.sum(axis=0), rtol=ROUNDING, atol=allowed)


@pytest.mark.parametrize("name", ["shifted", "clipped", "box"])
def test_small_weights_stay_small_and_zeros_stay_zero(name):
    firing = [9998, 9999, 0, 1, 130]
    g, length = one_volley(KERNELS[name], 10_000, firing)
    assert length
    np.testing.assert_allclose(g, rows(KERNELS[name], 10_000, firing).sum(axis=0), rtol=1e-3)


def test_threads_do_not_change_a_sum():
    """With 3 threads a vector lies across two pieces, and with 11 across three."""
    firing = np.random.default_rng(1).choice(4099, 30, replace=False)
    alone, length = one_volley(KERNELS["shifted"], 4099, firing)
    assert length == 64
    for threads in (2, 3, 11):
        spread, _ = one_volley(KERNELS["shifted"], 4099, firing, threads)
        np.testing.assert_array_equal(spread, alone)


def test_linear_and_saturating_receptors_follow_volleys_of_every_size():
    size, opening, tau_ms, delay_steps, steps = 4100, 0.6, 20.0, 33, 400
    sim = BACKENDS["nest"].load()
    sim.setup(min_delay=1.0)
    rng = np.random.default_rng(2)
    rest_mv = np.where(rng.uniform(size=size) < 0.05, rng.uniform(-40, 0, size), -70.0)
    pre = sim.Population(size, sim.ConductanceCell(v_rest=rest_mv))
    post = sim.Population(size, sim.ConductanceCell(tau_ampa=tau_ms, tau_nmda=tau_ms))
    connector, delay = RingConnector(KERNELS["jump"]), delay_steps / 10
    linear = sim.StaticSynapse(weight=0.001, delay=delay)
    saturating = sim.SaturatingSynapse(weight=0.003, delay=delay, U=opening)
    sim.Projection(pre, post, connector, linear, receptor_type="AMPA")
    sim.Projection(pre, post, connector, saturating, receptor_type="NMDA")
    active, watched = np.flatnonzero(rest_mv > -70), np.arange(0, size, 59)
    pre[active].record("spikes")
    post[watched].record(["g_ampa", "g_nmda"])
    sim.run(steps / 10)

    spikes = np.zeros((steps + delay_steps + 1, active.size))
    for cell, times_ms in enumerate(spike_times(pre.get_data())):
        spikes[np.rint(10 * np.array(times_ms)).astype(int) + delay_steps, cell] = 1
    assert set(spikes[:steps].sum(axis=1)) >= set(range(9))
    summed, opened = np.zeros((2, steps, active.size))
    decay = np.exp(-0.1 / tau_ms)
    for step in range(1, steps):
        summed[step] = decay * summed[step - 1] + spikes[step]
        left = decay * opened[step - 1]
        opened[step] = left + spikes[step] * opening * (1 - left)
    weights = rows(KERNELS["jump"], size, active)[:, watched]
    assert post.bank.get("piece_lengths")
    # Each step's decay rounds too.
    np.testing.assert_allclose(trace(post, "g_ampa")[:380], (summed @ weights)[:380], rtol=2e-5)
    np.testing.assert_allclose(trace(post, "g_nmda")[:380], 3 * (opened @ weights)[:380], rtol=2e-5)
