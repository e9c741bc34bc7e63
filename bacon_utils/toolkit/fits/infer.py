"""`infer`: read the input, choose the prior, and return the fit."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, overload

import numpy as np

from bacon_utils.errors import (
    InputError,
    notify,
    require_choice,
    require_flag,
    require_integer,
    require_unicode,
)
from bacon_utils.support.arguments import is_number, require_alpha, require_prior_name
from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.core.counts import UNKNOWN_EDGE_RULES, Counts
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.core.unmapped import UnmappedCounts
from bacon_utils.toolkit.fits.data import with_data
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.fits.path_fit import PathFit
from bacon_utils.toolkit.inputs.description import describe
from bacon_utils.toolkit.inputs.directions import mention_one_way
from bacon_utils.toolkit.inputs.joining import Known
from bacon_utils.toolkit.load import Data, load_edges, load_observed
from bacon_utils.toolkit.memory.blend.model import BlendedOrders
from bacon_utils.toolkit.memory.orders import Orders
from bacon_utils.toolkit.memory.single_order import SingleOrder
from bacon_utils.toolkit.memory.steps import Steps, Trips
from bacon_utils.toolkit.posterior.dirichlet import METHODS, estimate
from bacon_utils.toolkit.priors.choice import per_edge_values, require_suitable

HIGHEST_ORDER, USUAL_MAX_ORDER = 20, 5


@overload
def infer(
    topology: Any,
    observations: Any = ...,
    *,
    paths: Any = ...,
    events: Any = ...,
    end: Hashable | None = ...,
    method: str = ...,
    alpha: Any = ...,
    features: Any = ...,
    order: Literal[1] = ...,
    max_order: int = ...,
    undirected: bool = ...,
    unknown_edges: str = ...,
    scheduler: str | None = ...,
) -> Fit: ...


@overload
def infer(
    topology: Any,
    observations: Any = ...,
    *,
    paths: Any = ...,
    events: Any = ...,
    end: Hashable | None = ...,
    method: str = ...,
    alpha: Any = ...,
    features: Any = ...,
    order: int | str,
    max_order: int = ...,
    undirected: bool = ...,
    unknown_edges: str = ...,
    scheduler: str | None = ...,
) -> PathFit: ...


def infer(
    topology: Any,
    observations: Any = None,
    *,
    paths: Any = None,
    events: Any = None,
    end: Hashable | None = None,
    method: str = "bacon",
    alpha: Any = None,
    features: Any = None,
    order: int | str = 1,
    max_order: int = USUAL_MAX_ORDER,
    undirected: bool = False,
    unknown_edges: str = "error",
    scheduler: str | None = None,
) -> Fit | PathFit:
    """Estimate the transition probabilities of a random walk.

    A square NumPy array is always a matrix, and a list always holds rows. A node with possible
    edges and no observations keeps its prior. A node with no possible edge keeps an empty row.
    Your arguments are never changed.

    A frame is a table from pandas, polars or Arrow, or a reader that gives one in chunks. If its
    columns have unusual names, wrap it in `Table`, and a file in `File`.

    Parameters
    ----------
    topology
        The possible edges: pairs of labels, a frame, a NetworkX or igraph graph (undirected means
        both ways), a square sparse or NumPy matrix, whose nodes are 0…N−1, or a file. Weights are
        ignored. None means that you have no topology. Every pair of the nodes that occur in a
        step is then possible, as in the naive method, and nothing dense is ever stored.
    observations
        The steps seen: pairs, (source, target, count) triples, a mapping from pairs to counts, a
        frame, a weighted graph, a count matrix, or one or more files. Counts need not be whole,
        and repeats add up.
    paths
        Instead of `observations`: sequences of labels, (path, count) pairs, a `Counter` of tuples,
        or frames or files with a path in each row. None or NaN marks a missing step.
    events
        Instead of either: an event log, which has a row for each visit, with its case, its time
        and its state. Give frames or files, or rows of (case, time, state). They may be unsorted.
    end
        A new label. Every path then finishes with a step to this node, which every other node may
        take, so the fit also learns where journeys stop. It needs `paths` or `events`.
    method
        "bacon" puts a Dirichlet prior on the possible edges, "naive" puts it on all pairs of
        nodes, and "frequentist" uses none.
    alpha
        The prior's concentration: a positive number; one for each edge, in the order of
        `Fit.to_frame` or keyed by (source, target); "inverse-degree", for 1/K in a row of K edges;
        or learnt from the observations: "evidence" (one number), "structured" (one for each edge)
        or "auto" (an average of these two and 1, weighted by their evidence). The default is 1,
        or "evidence" with no topology. The naive method takes a number or "evidence".
    features
        For "structured", "auto" and a blend: your own numbers on the edges, such as distances.
        Give names of the topology's columns or edge attributes, a frame with source and target
        columns, or a mapping from a name to values in either form that `alpha` takes.
    order
        How many of the last nodes a step depends on, or "auto" to choose by evidence from 1 to
        `max_order`. A higher order is chosen only if it has 20 times the evidence, both with
        `alpha` and with a learnt concentration. "blend" is the best for prediction: it mixes all
        the orders up to `max_order`, and learns habits such as turning back.
        Any value but 1 needs `paths` or `events`.
    undirected
        Make every edge of the topology possible in both directions. Observations keep theirs,
        unless their `File` or `Table` has `undirected=True`.
    unknown_edges
        What to do with an observation outside the topology: "error", "drop" it, or "add" its edge.
    scheduler
        The address of a Dask scheduler, whose workers then count one file each. They must see
        the files under the same paths.

    Returns
    -------
    Fit
        Or a `PathFit`, if `order` is not 1.

    Raises
    ------
    InputError
        If the input is malformed, or contradicts the topology.

    Examples
    --------
    >>> fit = infer([("a", "b"), ("a", "c"), ("b", "a")], paths=[["a", "b", "a", "b"]])
    >>> fit.to_frame().round(2)
      source target  count  probability  lower  upper
    0      a      b    2.0         0.75   0.29   0.99
    1      a      c    0.0         0.25   0.01   0.71
    2      b      a    1.0         1.00   1.00   1.00

    With no topology, a row keeps some probability for the steps that were never seen:

    >>> infer(None, paths=["a b a b a c".split()], alpha=0.5).to_frame().iloc[:2, :4].round(2)
      source target  count  probability
    0      a      b    2.0         0.56
    1      a      c    1.0         0.33
    """
    has_map = topology is not None
    if not has_map and method == "bacon":
        method = "naive"  # which is BaCon on all pairs
    is_blend = isinstance(order, str) and order == "blend"
    if is_blend:
        _check_blend(method, alpha, has_map, features)
    if alpha is None:
        alpha = "evidence" if not has_map and method == "naive" else 1.0
    _check_options(method, alpha, unknown_edges)
    data = Data(observations, paths, events)
    has_paths = data.role in ("paths", "events")
    order, depth = _order_and_depth(order, max_order, method, has_paths)
    _check_end(end, has_paths)
    is_structured = isinstance(alpha, str) and alpha in ("structured", "auto")
    if features is not None and not (is_structured or is_blend):
        raise InputError(
            "features are used only when alpha is 'structured' or 'auto', or by a blend."
        )

    possible = _possible_edges(topology, require_flag("undirected", undirected), data)
    known = Known(end=end, may_rename=True)
    if possible is not None:
        known = known.with_nodes_of(possible)
    counts = _no_counts(possible, end)  # an unusable topology is refused before a long read
    observed, known = load_observed(
        data,
        known,
        keep_walks=order != 1,
        scheduler=scheduler,
        may_be_shares=method == "frequentist",
    )
    if possible is not None and known.nodes is not None and known.nodes is not possible.labels:
        possible = possible.relabelled(known.nodes)  # the data uses the aliases
        counts = _no_counts(possible, end)
    description = describe(observed, possible)
    counts = with_data(counts, observed, data, unknown_edges)
    own_features = _own_features(features, topology, undirected, counts)

    posterior = estimate(counts, method, alpha, own_features)
    if order == 1:
        return Fit(posterior, known.aliases, description)
    if counts.n_units:
        notify(
            "unit (--unit) applies only to the first_order fit. The choice of an order, and the "
            "intervals of a higher one, take the steps as independent."
        )
    walks = observed.kept_walks()
    if is_blend:
        blend = BlendedOrders(posterior, Trips.of(walks, counts), depth, own_features)
        return PathFit(blend, known.aliases, description)
    orders = Orders(posterior, Steps.of(walks, counts, depth))
    return PathFit(SingleOrder(orders, order), known.aliases, description)


def _possible_edges(topology: Any, undirected: bool, data: Data) -> EdgeList | None:
    if topology is None:
        if undirected:
            raise InputError(
                "undirected (--undirected) describes the topology, and you gave none. To allow "
                "only the observed edges and their reverses, give the observations as the "
                "topology. To count each observed edge both ways, use --undirected-observations "
                "(in Python, undirected=True in bu.File or bu.Table)."
            )
        return None
    edges = load_edges(topology, "topology")
    if undirected:
        return edges.both_ways()
    remedy = "To allow each both ways, use --undirected (in Python, undirected=True)."
    # Steps test the directions better: one against an edge is an error that names the option.
    mention_one_way(edges, "topology", remedy, by_its_edges=data.role is None)
    return edges


def _no_counts(possible: EdgeList | None, end: Hashable | None) -> Counts:
    if possible is None:
        counts: Counts = UnmappedCounts.nothing()
    else:
        counts = Counts.empty(Topology.from_edges(possible))
    return counts if end is None else counts.with_end(end)


def _check_blend(method: str, alpha: Any, has_map: bool, features: Any) -> None:
    if method == "frequentist" or (method == "naive" and has_map):
        raise InputError(f"A blend has a prior of its own, so it cannot use the method {method!r}.")
    if features is not None and not has_map:
        raise InputError("features (--features) describe the topology, and you gave none.")
    if alpha is not None:
        notify("A blend learns its own prior. alpha (--alpha) applies only to its first_order fit.")


def _check_end(end: Any, has_paths: bool) -> None:
    if end is None:
        return
    is_label = isinstance(end, Hashable) and not isinstance(end, bool)
    if not is_label or end == "" or end != end:  # NaN alone differs from itself
        raise InputError(f"end must be a label for a new node, such as 'end', not {end!r}.")
    require_unicode("end", end)
    if not has_paths:
        raise InputError(
            "end (--end) needs paths or events. Single steps do not show where a journey stops."
        )


def _check_options(method: str, alpha: Any, unknown_edges: str) -> None:
    """Refuse a slip of the keyboard before a long file has been read."""
    require_choice("method", method, METHODS)
    require_choice("unknown_edges rule", unknown_edges, UNKNOWN_EDGE_RULES)
    if isinstance(alpha, str):
        require_prior_name(alpha)
    elif is_number(alpha):
        require_alpha(alpha)
    require_suitable(alpha, method)
    if method == "frequentist" and alpha != 1:
        notify("alpha (--alpha) has no effect, since the frequentist method has no prior.")


def _order_and_depth(
    order: int | str, max_order: int, method: str, has_paths: bool
) -> tuple[int | str, int]:
    """Return the order, and how many nodes of each step's past it takes."""
    if isinstance(order, str):
        if order not in ("auto", "blend"):
            raise InputError(
                f"order must be a whole number, 'auto' or 'blend', not the text {order!r}."
            )
        if method == "frequentist":
            raise InputError(
                "A frequentist fit has no evidence to choose an order by. Give a number."
            )
        depth = require_integer("max_order", max_order, 1)
    else:
        order = depth = require_integer("order", order, 1)
        if max_order != USUAL_MAX_ORDER:
            notify(f"max_order (--max-order) has no effect, since the order is given as {order}.")
    if depth > HIGHEST_ORDER:
        raise InputError(f"The highest order is {HIGHEST_ORDER}, not {depth}.")
    if order != 1 and not has_paths:
        raise InputError(
            "Higher orders need paths (--paths) or events (--events). Single steps carry no memory."
        )
    return order, depth


def _own_features(
    features: Any, topology: Any, undirected: bool, counts: Counts
) -> dict[str, Floats]:
    """Return each of the user's features in the order of the edges."""
    if features is None:
        return {}
    from bacon_utils.toolkit.readers.features import load_features

    aligned = {}
    for name, given in load_features(features, topology, undirected).items():
        values = _with_end_edges(given, counts) if isinstance(given, Mapping) else given
        aligned[name] = per_edge_values(values, counts.topology, f"The feature {name!r}")
        if not np.isfinite(aligned[name]).all():
            raise InputError(f"The feature {name!r} must be a finite number on every edge.")
    return aligned


def _with_end_edges(values: Mapping[Any, Any], counts: Counts) -> Mapping[Any, Any]:
    """Give each step to the end the mean of its row, on which the feature then has no effect."""
    if counts.end is None:
        return values
    rows: dict[Hashable, list[float]] = {node: [] for node in counts.topology.nodes}
    for edge, value in values.items():
        if isinstance(edge, tuple) and is_number(value):
            rows.get(edge[0], []).append(value)
    del rows[counts.end]
    means = {(node, counts.end): np.mean(row or 0) for node, row in rows.items()}
    return means | dict(values)
