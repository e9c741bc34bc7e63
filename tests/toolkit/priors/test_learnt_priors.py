import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import EDGES, SEEN, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, sparse, stats

import bacon_utils as bu
from bacon_utils import method
from bacon_utils.networks import generate, load_network
from bacon_utils.support.arguments import LEARNT_PRIORS
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.load import load_edges
from bacon_utils.toolkit.posterior import criticism
from bacon_utils.toolkit.posterior.summary import DISTRUST
from bacon_utils.toolkit.priors import structure_search, structured
from bacon_utils.toolkit.priors.evidence import Evidence, gradient_in_log_alpha
from bacon_utils.toolkit.priors.features import common_successors, edge_features


def counts_of(topology, observations):
    empty = Counts.empty(Topology.from_edges(load_edges(topology, "topology")))
    return empty.plus(load_edges(observations, "observations"))


def drawn_at(alpha, seed=0, rows=300, steps=20):
    """A topology and counts whose rows were drawn with this concentration."""
    possible, rng = generate("erdos-renyi", rows, rng=seed).topology, np.random.default_rng(seed)
    truth = bu.infer(possible, alpha=alpha).sample(rng).toarray()
    return possible, rng.multinomial(steps, truth / truth.sum(axis=1, keepdims=True) * (1 - 1e-12))


def test_evidence_against_integration_over_the_simplex():
    alpha, counts = np.array([1.5, 2.0, 3.5]), np.array([2, 0, 3.5])

    def integrand(y, x):
        row = np.array([x, y, 1 - x - y])
        return stats.dirichlet.pdf(row, alpha) * np.prod(row**counts)

    expected = integrate.dblquad(integrand, 0, 1, 0, lambda x: 1 - x, epsabs=1e-9)[0]
    edges = [("hub", target) for target in "abc"]
    fit = bu.infer(edges, dict(zip(edges, counts, strict=True)), alpha=alpha)
    assert fit.log_evidence == pytest.approx(np.log(expected), abs=1e-5)


def test_laplace_against_integration_over_alpha():
    data = Evidence.of(counts_of(*drawn_at(0.3, rows=40)), 1.0)
    scale, grid = data.best_scale(), np.linspace(-10, 10, 4001)
    log_joint = [data.relative_log_evidence(np.exp(x)) for x in grid] + stats.norm(0, 2.5).logpdf(
        grid
    )
    assert np.log(scale.factor) == pytest.approx(grid[log_joint.argmax()], abs=0.005)
    assert integrate.trapezoid(
        np.exp(log_joint - scale.relative_log_evidence), grid
    ) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("level", [0, 11.5, -11.5])
def test_the_derivatives_against_finite_differences(level):
    rng = np.random.default_rng(0)
    possible = rng.random((12, 12)) < 0.4
    counts = counts_of(possible, possible * rng.poisson(rng.exponential(2, (12, 12))))
    features = edge_features(counts.topology, {"own": rng.normal(size=counts.topology.n_edges)})
    model = structured.StructuredModel(counts, features, structured.informative_rows(counts))
    at, direction = rng.normal(0, 0.5, (2, model.cuts[-1] + 12))
    at[0] += level
    point = structured.Evaluation(model, at)

    def change(function, step):
        ahead, behind = (
            function(structured.Evaluation(model, at + s * step)) for s in (1e-3, -1e-3)
        )
        return (ahead - behind) / 2e-3

    slopes = [change(structured.Evaluation.relative_log_evidence, step) for step in np.eye(len(at))]
    assert len(features) == 7
    np.testing.assert_allclose(point.gradient(), slopes, atol=1e-4)
    bends = change(structured.Evaluation.gradient, direction)
    np.testing.assert_allclose(point.hessian_times(direction), bends, atol=1e-3)


@pytest.mark.parametrize("alpha", [1e-9, 0.5, 999, 1001, 1e6, 1e12])
def test_the_slope_keeps_its_digits_at_any_alpha(alpha):
    exact = sum(alpha / (alpha + k) for k in range(7))
    assert gradient_in_log_alpha(np.array([alpha]), np.array([7.0])) == pytest.approx(exact, 1e-11)


def test_a_target_with_no_way_out_can_have_its_own_pull():
    # Only dead ends are busy, which no trend in the out-degree can describe.
    rng, degree = np.random.default_rng(0), np.tile([0, 2, 4, 8, 16], 200)
    edges = [(i, j) for i, k in enumerate(degree) for j in rng.choice(1000, k, replace=False)]
    seen = [(i, j, rng.poisson(0.9 if degree[j] == 0 else 0.3)) for i, j in edges]
    assert "with a target that has no way out" in bu.infer(edges, seen, alpha="auto").summary()


@given(problems())
def test_common_successors(problem):
    possible = problem[0].astype(int)
    found = common_successors(counts_of(possible, []).topology)
    np.testing.assert_array_equal(found, (possible @ possible.T)[problem[0]])


@pytest.mark.parametrize("rule", LEARNT_PRIORS)
@pytest.mark.parametrize("alpha", [0.1, 1, 3])
def test_the_true_concentration_is_recovered(rule, alpha):
    learnt = bu.infer(*drawn_at(alpha, steps=60), alpha=rule).alpha
    # Made to look for structure where there is none, the structured prior finds a little.
    percentiles = [50] if rule == "structured" else [1, 99]
    assert np.percentile(learnt, percentiles) == pytest.approx(alpha, rel=0.25)


@pytest.mark.parametrize("rule", LEARNT_PRIORS)
def test_no_observation_or_one(rule):
    np.testing.assert_allclose(bu.infer(EDGES, alpha=rule).alpha, 1, atol=1e-5)
    row = bu.infer(EDGES, [("a", "b")], alpha=rule).mean().toarray()[0]
    assert 0.6 < row[1] < 0.8


@given(problems(), st.sampled_from(LEARNT_PRIORS))
def test_every_edge_stays_possible_and_the_fit_repeats(problem, rule):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        first, second = (bu.infer(*problem, alpha=rule).mean().toarray() for _ in range(2))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_array_equal(first > 0, problem[0])
    np.testing.assert_allclose(first.sum(axis=1), problem[0].any(axis=1))


@pytest.mark.parametrize("scale", [1e-12, 1e15, 1e200])
def test_extreme_counts(scale):
    possible, counts = drawn_at(0.2, rows=30)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        means = bu.infer(possible, counts * scale, alpha="auto").mean()
    assert means.data.min() > 0
    np.testing.assert_allclose(means.sum(axis=1), 1)


def assert_labels_do_not_matter(possible, counts, rng, **options):
    """Relabelling reorders every sum, which changes round-off as another processor would."""
    shuffle = rng.permutation(possible.shape[0])
    plain = bu.infer(possible, counts, **options).to_frame()
    moved = bu.infer(*(m[shuffle][:, shuffle] for m in (possible, counts)), **options).to_frame()
    moved[["source", "target"]] = shuffle[moved[["source", "target"]]]
    moved = moved.sort_values(["source", "target"])
    np.testing.assert_allclose(moved, plain, rtol=0, atol=1e-7)


@given(problems(), st.sampled_from(LEARNT_PRIORS))
def test_relabelling_changes_nothing(problem, rule):
    assert_labels_do_not_matter(*problem, np.random.default_rng(0), alpha=rule)


@given(st.integers(0, 2**32), st.integers(1, 7), st.sampled_from([0, 0.5, 2]))
def test_relabelling_changes_nothing_where_there_is_structure(seed, decades, spread):
    rng = np.random.default_rng(seed)
    possible = rng.random((40, 40)) < rng.uniform(0.02, 0.5, 40)
    traffic = possible * rng.gamma(3, size=(40, 40)) * rng.lognormal(0, spread, 40)
    counts = rng.poisson(10**decades * traffic / traffic.sum())
    with warnings.catch_warnings(action="error", category=bu.Notice):
        assert_labels_do_not_matter(possible, counts, rng, alpha="auto")


@pytest.mark.parametrize("name", ["ecosystem", "flights", "powergrid", "shanghai"])
@pytest.mark.parametrize("size", [10**2, 10**4, 10**6])
def test_relabelling_changes_nothing_on_real_networks(need_data, name, size):
    need_data(name)
    network, rng = load_network(name), np.random.default_rng(0)
    assert_labels_do_not_matter(network.topology, network.observe(size, rng), rng, alpha="auto")


def test_counts_that_are_exactly_even_converge():
    possible = np.ones((25, 25))
    with warnings.catch_warnings(action="error"):
        means = bu.infer(possible, 1e6 * possible, alpha="auto").mean()
    np.testing.assert_allclose(means.data, 1 / 25)


@pytest.fixture(scope="module")
def roads():
    """Made-up roads on which each unit of a signed `climb` divides the traffic by e."""
    rng = np.random.default_rng(0)
    sources, targets = generate("erdos-renyi", 100, rng=0).topology.nonzero()
    table = pd.DataFrame({"source": sources, "target": targets}).astype(str)
    table["climb"] = rng.normal(size=len(table)).round(4)
    seen = table[["source", "target"]].assign(count=rng.poisson(0.3 * np.exp(-table["climb"])))
    return table, seen


def test_an_own_feature_is_learnt_and_reported(roads):
    table, seen = roads
    fit = bu.infer(table, seen, alpha="auto", features=["climb"])
    assert np.polyfit(table["climb"], np.log(fit.alpha), 1)[0] == pytest.approx(-1, abs=0.15)
    assert "100% to a structured prior" in fit.summary() and "with climb higher by" in fit.summary()


def test_features_in_every_form(roads, tmp_path, bacon):
    table, seen = roads
    expected = bu.infer(table, seen, alpha="structured", features="climb").to_frame()
    for name, frame in (("roads.csv", pd.concat([table, table])), ("seen.csv", seen)):
        frame.to_csv(tmp_path / name, index=False)
    graph = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.DiGraph)
    for topology, features in [
        (table, {"climb": table["climb"].to_numpy() * 1e6 + 5}),
        (table, table[::-1]),
        (graph, ["climb"]),
        (tmp_path / "roads.csv", ["climb"]),
    ]:
        found = bu.infer(topology, seen, alpha="structured", features=features).to_frame()
        both = expected.merge(found, on=["source", "target"])
        np.testing.assert_allclose(both["probability_x"], both["probability_y"], atol=1e-7)
    files = ["--topology", tmp_path / "roads.csv", "--observations", tmp_path / "seen.csv"]
    assert (
        "with climb higher" in bacon("infer", *files, "--alpha", "auto", "--features", "climb")[2]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": {"x": [1] * 6}}, "only when alpha"),
        ({"alpha": "auto", "features": {"x": [1] * 5}}, "feature 'x' has shape"),
        ({"alpha": "auto", "features": {"x": [np.nan] * 6}}, "finite"),
        ({"alpha": "auto", "features": ["x"]}, "no column"),
        ({"alpha": "auto", "method": "naive"}, "one number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(EDGES, SEEN, **options)


def test_update_learns_the_prior_again():
    (possible, first), (_, second) = drawn_at(0.2, rows=40, steps=2), drawn_at(0.2, rows=40)
    updated = bu.infer(possible, first, alpha="auto").update(second)
    assert updated.alpha.equals(bu.infer(possible, first + second, alpha="auto").alpha)


def test_a_failed_optimiser_is_reported(monkeypatch, roads):
    monkeypatch.setattr(structure_search, "_MAX_ITERATIONS", 1)
    with pytest.warns(bu.Notice, match="did not converge"):
        bu.infer(*roads, alpha="structured", features=["climb"])


def test_the_summary_advises_only_on_clear_evidence():
    assert "clearly favours α = 0.1" in bu.infer(*drawn_at(0.14)).summary()
    assert "Advice" not in bu.infer(*drawn_at(1)).summary() + bu.infer(EDGES, SEEN).summary()


def pulled(n_nodes, by_target):
    """Made-up counts on ten edges a node. Each target, or else each edge, has its own pull."""
    rng = np.random.default_rng(0)
    sources = np.repeat(np.arange(n_nodes), 10)
    targets = rng.permutation(n_nodes)[
        (sources + np.tile(rng.permutation(n_nodes)[:10], n_nodes)) % n_nodes
    ]
    rows = rng.gamma(1, size=n_nodes)[targets] if by_target else rng.gamma(1, size=len(targets))
    rows = rows.reshape(-1, 10)
    counts = rng.multinomial(30, rows / rows.sum(axis=1, keepdims=True)).ravel()
    return (sparse.csr_array((v, (sources, targets))) for v in (np.ones(len(counts)), counts))


@pytest.mark.parametrize("n_nodes", [300, 100_000])
@pytest.mark.parametrize("alpha", [1, "evidence"])
def test_a_rejected_prior_is_distrusted_on_graphs_of_any_size(n_nodes, alpha):
    # Row by row, both truths are flat Dirichlet draws. No single α tells them apart.
    summary = bu.infer(*pulled(n_nodes, True), alpha=alpha).summary()
    assert DISTRUST in summary and "favours a structured prior" in summary
    assert DISTRUST not in bu.infer(*pulled(n_nodes, False), alpha=alpha).summary()


def test_a_pattern_on_the_edges_of_a_large_graph_is_noticed():
    # Each node has a loop that takes more than its share, and no target stands out.
    possible, _ = pulled(50_000, False)
    possible.setdiag(1)
    counts, rng = possible.tocoo(), np.random.default_rng(0)
    counts.data = rng.poisson(rng.gamma(np.where(counts.row == counts.col, 1.5, 0.95))) * 1.0
    assert "favours a structured prior" in bu.infer(possible, counts, alpha="evidence").summary()


def test_priors_with_no_better_rival_are_not_distrusted():
    for options in ({"alpha": "auto"}, {"alpha": "structured"}, {"method": "frequentist"}):
        assert DISTRUST not in bu.infer(*pulled(300, True), **options).summary()


def test_features_of_some_rows_are_those_of_the_whole():
    counts = counts_of(*drawn_at(1, rows=1000))
    edges = criticism._edges_of_busiest_rows(counts, 10_000)
    assert 10_000 <= len(edges) < 10_100
    parts, wholes = (edge_features(counts.topology, {}, e) for e in (edges, slice(None)))
    for part, whole in zip(parts, wholes, strict=True):
        np.testing.assert_allclose(part.values, whole.values[edges], atol=1e-12)


def test_the_evidence_that_is_maximised_is_the_methods_up_to_a_constant():
    possible, counts = drawn_at(0.3, rows=40)
    evidence = Evidence.of(counts_of(possible, counts), 1.0)
    gaps = [
        method.log_evidence(possible, counts, alpha) - evidence.relative_log_evidence(alpha)
        for alpha in (0.01, 1, 100)
    ]
    assert gaps == pytest.approx([gaps[0]] * 3)


def test_a_features_name_may_span_lines():
    possible, counts = drawn_at(0.3, rows=40)
    feature = np.log1p(counts[possible.nonzero()])
    fit = bu.infer(possible, counts, alpha="structured", features={"distance\n(km)": feature})
    assert "distance\n(km)" in fit._repr_html_()
