"""The paper's method, as plain functions on square matrices, dense or sparse.

`topology` is the map: its entry (i, j) is not zero if a walker at i can step to j, and K_i edges
leave i. `counts` has n_ij, the number of steps seen from i to j, and n_i is the sum of row i.
`alpha` is the number of imaginary steps on each edge.

>>> topology = [[0, 1, 1], [1, 0, 0], [1, 1, 0]]
>>> counts = [[0, 3, 0], [0, 0, 0], [0, 0, 0]]
>>> bacon(topology, counts).toarray()
array([[0. , 0.8, 0.2],
       [1. , 0. , 0. ],
       [0.5, 0.5, 0. ]])
"""

import numpy as np
from scipy import sparse
from scipy.special import betaln, gammaln

from bacon_utils.support.arguments import alpha_on_edges, generator, require_alpha
from bacon_utils.support.arrays import Floats, Matrix, Seed, SparsePlusUniform
from bacon_utils.support.distributions import beta_interval, log_gamma_draws
from bacon_utils.support.rows import (
    as_counts,
    as_edges,
    counts_on_edges,
    divide_rows,
    per_entry,
    row_maxima,
    row_sums,
    with_entries,
)


def frequentist(counts: Matrix) -> sparse.csr_array:
    """Estimate the transition matrix by counting alone.

    Each pair of nodes gets n_ij / n_i, and a row with no observations stays zero.
    This is the maximum-likelihood estimate in Section 2 of the paper.
    """
    return normalize_rows(as_counts(counts))


def naive(counts: Matrix, alpha: float = 1.0) -> SparsePlusUniform:
    """Estimate the transition matrix with a prior on every pair of the N nodes.

    Each pair gets (n_ij + α) / (n_i + α N), as in Section 2 of the paper. No entry is zero, so
    the result keeps the two parts of that sum apart. It has `@`, `.T` and `.toarray()`.
    """
    counts, alpha = as_counts(counts), require_alpha(alpha)
    totals = row_sums(counts) + alpha * counts.shape[0]
    return SparsePlusUniform(observed=divide_rows(counts, totals), background=alpha / totals)


def bacon(topology: Matrix, counts: Matrix, alpha: float | Floats = 1.0) -> sparse.csr_array:
    """Estimate the transition matrix with a prior on the possible edges alone.

    Each edge gets (n_ij + α) / (n_i + α K_i), and a row with no edges stays zero.
    This is the mean of the Dirichlet posterior in Section 3 of the paper.
    """
    return normalize_rows(posterior(topology, counts, alpha))


def posterior(topology: Matrix, counts: Matrix, alpha: float | Floats = 1.0) -> sparse.csr_array:
    """Return the parameters of each row's Dirichlet posterior.

    Each edge gets n_ij + α, by Bayes' rule in Section 3 of the paper.
    """
    counts = counts_on_edges(topology, counts)  # has an entry for every edge, even if it is 0
    return with_entries(counts, counts.data + alpha_on_edges(alpha, counts))


def normalize_rows(weights: sparse.csr_array) -> sparse.csr_array:
    """Return w_ij / Σ_k w_ik, so that each row sums to one. An empty row stays empty."""
    return divide_rows(weights, row_sums(weights))


def log_evidence(topology: Matrix, counts: Matrix, alpha: float | Floats = 1.0) -> float:
    """Return the logarithm of the probability that the prior gave to the observed steps.

    Row i contributes the factor Π_j [Γ(α + n_ij) / Γ(α)] ÷ [Γ(α K_i + n_i) / Γ(α K_i)].
    This is the denominator of Bayes' rule in Section 3 of the paper, without the number of
    orders in which the steps could have come, which is the same for every prior.
    """
    counts = counts_on_edges(topology, counts)
    prior = with_entries(counts, alpha_on_edges(alpha, counts))
    of_edges = log_rising_factorial(prior.data, counts.data)
    of_rows = log_rising_factorial(row_sums(prior), row_sums(counts))
    return float(of_edges.sum() - of_rows.sum())


def log_rising_factorial(a: Floats, n: Floats) -> Floats:
    """Return ln [Γ(a + n) / Γ(a)], which for a whole n is ln [a (a + 1) … (a + n − 1)]."""
    result, seen = np.zeros(len(n)), n > 0
    # Written with the Beta function, since two log gammas would cancel for a large a.
    result[seen] = gammaln(n[seen]) - betaln(a[seen], n[seen])
    return result


def interval(
    topology: Matrix, counts: Matrix, alpha: float | Floats = 1.0, level: float = 0.95
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return the lower and the upper ends of each edge's central credible interval.

    Under the posterior in Section 3 of the paper, one edge against the rest of its row follows
    Beta(a, A − a), where a = n_ij + α and A = n_i + α K_i. A node's only edge has [1, 1].
    """
    parameters = posterior(topology, counts, alpha)
    own = parameters.data
    rest = per_entry(parameters, row_sums(parameters)) - own
    lower, upper = beta_interval(own, rest, level)
    return with_entries(parameters, lower).copy(), with_entries(parameters, upper).copy()


def sample(
    topology: Matrix, counts: Matrix, alpha: float | Floats = 1.0, rng: Seed = None
) -> sparse.csr_array:
    """Draw one transition matrix from the posterior in Section 3 of the paper.

    Each edge draws a weight from Gamma(n_ij + α), and the rows are then normalized, which makes
    each a draw from its Dirichlet distribution. `rng` is a seed or a NumPy generator.
    """
    parameters = posterior(topology, counts, alpha)
    # With a small α all the weights of a row can round to zero. Their logarithms cannot.
    logs = with_entries(parameters, log_gamma_draws(parameters.data, generator(rng)))
    weights = np.exp(logs.data - per_entry(logs, row_maxima(logs)))
    return normalize_rows(with_entries(logs, weights))


def inverse_degree(topology: Matrix) -> Floats:
    """Return α = 1 / K_i for each edge, which is the prior that Section 7 of the paper suggests."""
    edges = as_edges(topology)
    return 1 / per_entry(edges, np.diff(edges.indptr))
