import tracemalloc

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import bacon_utils as bu
from bacon_utils import networks
from bacon_utils.networks import MODELS, generate, load_network, load_paths


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n_nodes", [2, 30, 200])
def test_models_are_connected_symmetric_and_stochastic(model, n_nodes):
    network = generate(model, n_nodes, rng=1)
    topology = network.topology
    assert connected_components(topology)[0] == 1
    assert (topology != topology.T).nnz == 0 and not topology.diagonal().any()
    assert (network.truth.sign() != topology).nnz == 0
    np.testing.assert_allclose(network.truth.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("model", "edges"), list(zip(MODELS, [10_000, 12_000, 4_000], strict=True))
)
def test_models_have_the_papers_density(model, edges):
    sizes = [generate(model, rng=seed).topology.nnz for seed in range(10)]
    assert np.mean(sizes) == pytest.approx(edges, rel=0.03)


def test_planted_edges_are_ten_times_as_likely():
    network = generate("erdos-renyi", planted=True, rng=0)
    truth, same = network.truth.toarray(), network.groups[:, None] == network.groups
    within, across = (
        np.ma.masked_array(truth, (truth == 0) | m).mean(axis=1) for m in (~same, same)
    )
    assert within.mean() / across.mean() == pytest.approx(10, rel=0.1)


def test_disk_points_are_uniform_by_hyperbolic_area():
    radius = 2 * np.arctanh(np.hypot(*networks.disk_points(50_000, np.random.default_rng(0)).T))
    assert radius.max() < 1
    assert (radius < 0.5).mean() == pytest.approx((np.cosh(0.5) - 1) / (np.cosh(1) - 1), abs=0.005)


def test_hyperbolic_distance_obeys_the_law_of_cosines():
    points = np.array([[np.tanh(0.35), 0], [0, np.tanh(0.45)]])
    assert np.cosh(networks.hyperbolic_distances(points, points)[0, 1]) == pytest.approx(
        np.cosh(0.7) * np.cosh(0.9)
    )


def test_a_cut_is_a_geodesic_and_not_a_straight_line():
    # A geodesic is the set of points equally far from two mirror images.
    mirror_images = np.array([[0, 0], [np.tanh(0.6), 0]])
    centre = 1 / np.tanh(0.6)
    radius = np.sqrt(centre**2 - 1)
    start, end = ([centre - radius * np.cos(a), radius * np.sin(a)] for a in (-0.2, 0.3))
    points = networks.disk_points(1500, np.random.default_rng(0))
    distances = networks.hyperbolic_distances(mirror_images, points)
    side = networks.geodesic_side(points, np.array(start), np.array(end))
    assert len(set(side == (distances[0] < distances[1]))) == 1
    assert len(set(side == (points[:, 0] < start[0]))) == 2


def test_samples_follow_the_weights():
    network = generate("euclidean", 40, rng=0)
    counts = network.observe(10**12, rng=0)
    assert counts.sum() == 10**12
    np.testing.assert_allclose(counts.toarray() / 1e12, network.weights.toarray(), atol=2e-6)


def test_spurious_edges_are_new_distinct_and_no_loops():
    network = generate("euclidean", 40, rng=0)
    for count in (100, network.n_absent_edges):
        wider = network.with_spurious_edges(count, rng=0).topology
        assert (wider.nnz, wider.max(), wider.trace()) == (network.topology.nnz + count, 1, 0)
    with pytest.raises(bu.InputError, match="Cannot add"):
        network.with_spurious_edges(network.n_absent_edges + 1)


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "weight", "empty_rows"),
    [
        ("ecosystem", 128, 2_106, 3_459.378, 2),
        ("flights", 175, 1_598, 914_898, 0),
        ("wikispeedia", 4_592, 49_632, 253_898, 438),
        ("wikispeedia-hyperlinks", 4_592, 119_882, 253_898, 438),
        ("neural", 2_544, 12_192, 25_089, 893),
        ("powergrid", 347, 888, 121_414, 0),
        ("mice", 128, 254, 289_659, 0),
        ("shanghai", 320, 714, 477_216, 2),  # no trip uses the road between two of its junctions
    ],
)
def test_real_networks(need_data, name, nodes, edges, weight, empty_rows):
    need_data(name)
    network = load_network(name)
    assert (len(network.nodes), network.topology.nnz) == (nodes, edges)
    assert network.weights.sum() == pytest.approx(weight, abs=1e-3)
    assert (network.weights.sum(axis=1) == 0).sum() == empty_rows
    assert (network.weights.sign() > network.topology).nnz == 0


@pytest.mark.parametrize(
    ("name", "count"), [("flights", 286_810), ("wikispeedia", 51_312), ("shanghai", 24_468)]
)
def test_real_paths(need_data, name, count):
    need_data(name)
    assert len(load_paths(name)) == count


def test_a_large_model_holds_no_number_for_every_pair():
    tracemalloc.start()
    try:
        assert generate("erdos-renyi", 20_000, rng=0).topology.nnz == 400_000
        generate("hyperbolic", 8000, rng=0)
        assert tracemalloc.get_traced_memory()[1] < 8 * 8000**2 / 2
    finally:
        tracemalloc.stop()
