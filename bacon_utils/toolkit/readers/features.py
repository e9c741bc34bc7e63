"""Numbers that the user's topology carries on its edges, such as distances."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from bacon_utils.errors import InputError, collecting_notices
from bacon_utils.toolkit.inputs.options import File, Table
from bacon_utils.toolkit.readers.dispatch import as_file, is_file, read_one
from bacon_utils.toolkit.readers.objects.graphs import both_ways, graph_links
from bacon_utils.toolkit.readers.shapes.names import find_columns
from bacon_utils.toolkit.readers.tables.frames import is_frame

ValuesByEdge = dict[tuple[Any, Any], float]


def load_features(features: Any, topology: Any, undirected: bool) -> dict[str, Any]:
    """Return each feature's values, by (source, target) or in the order of the edges."""
    if is_frame(features):
        if not hasattr(features, "columns"):  # a stream of Arrow batches
            features = pa.table(features)
        names = list(getattr(features, "column_names", features.columns))
        if (ends := find_columns(names, counted=False)) is None:
            return {name: features[name] for name in names}
        topology = features  # the frame lists its own edges
        features = [name for n, name in enumerate(names) if n not in (ends.source, ends.target)]
    if isinstance(features, Mapping):
        return dict(features)
    names = [features] if isinstance(features, str) else features
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(
            "features must be names of the topology's columns, or map names to values."
        )
    return {name: _named_feature(topology, name, undirected) for name in names}


def _named_feature(topology: Any, name: str, undirected: bool) -> ValuesByEdge:
    """Return a column or an edge attribute by (source, target). A repeated edge gets the mean."""
    if graph := graph_links(topology):
        _, links = graph
        values = _attribute(both_ways(links), name)
    else:
        table = _readable_again(topology, name)
        with collecting_notices():  # the topology has given them
            sums = read_one(replace(table, count=name), "features")
            rows = read_one(replace(table, count=False), "features")
        edges = zip(sums.labels[sums.sources], sums.labels[sums.targets], strict=True)
        values = dict(zip(edges, sums.times_seen() / rows.times_seen(), strict=True))
    if undirected:
        return {(target, source): value for (source, target), value in values.items()} | values
    return values


def _readable_again(topology: Any, name: str) -> File | Table:
    """Return the topology as a table with options, or refuse one that reading has used up."""
    if is_file(topology):
        if not Path(as_file(topology).path).expanduser().is_file():
            raise InputError("Features need the topology in a file that can be read twice.")
        return as_file(topology)
    table = topology if isinstance(topology, Table) else Table(topology)
    if isinstance(table.frame, Iterator):
        raise InputError("Features need the topology in a frame that can be read twice.")
    if table is not topology and not is_frame(topology):
        raise InputError(f"The topology has no column or edge attribute {name!r}.")
    return table


def _attribute(links: list[Any], name: str) -> ValuesByEdge:
    """Return an attribute of a graph's links by (source, target), as the mean over repeats."""
    found: dict[tuple[Any, Any], list[float]] = {}
    for source, target, attributes, _ in links:
        try:
            found.setdefault((source, target), []).append(float(attributes.get(name)))
        except (TypeError, ValueError):
            raise InputError(
                f"The {name} of {source!r} → {target!r} is {attributes.get(name)!r}, not a number."
            ) from None
    return {edge: sum(numbers) / len(numbers) for edge, numbers in found.items()}
