"""Reads a value for each node from a mapping, a sequence, a data frame or an attribute."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ._errors import invalid
from ._graphs import Nodes
from ._names import as_list, is_instance, is_missing


def by_node(field: str, values: Any, nodes: Nodes | None) -> dict[Hashable, Any]:
    """A node whose value is None or NaN is left out."""
    if isinstance(values, str):
        values = _of_attribute(field, values, nodes)
    elif is_instance(values, "pandas", "DataFrame") or is_instance(values, "polars", "DataFrame"):
        values = _of_frame(field, values)
    elif not (isinstance(values, Mapping) or is_instance(values, "pandas", "Series")):
        values = _of_sequence(field, values, nodes)
    if len(listed := dict(values.items())) < len(values):
        raise invalid(field, "its index lists a node twice")
    return {node: value for node, value in listed.items() if not is_missing(value)}


def of_communities(start: Any) -> dict[Hashable, int] | None:
    """Numbers the sets of a list such as Louvain returns. It gives None for a start of any other kind."""
    if not (isinstance(start, list | tuple) and start and all(isinstance(item, set | frozenset) for item in start)):
        return None
    # Unlike a set, a frozenset can be a label, and a sequence of labels repeats them.
    if all(isinstance(item, frozenset) for item in start) and len(set(start)) < len(start):
        return None
    parts: dict[Hashable, int] = {}
    for number, community in enumerate(start):
        for node in sorted(community, key=repr):
            if parts.setdefault(node, number) != number:
                raise invalid("start", f"node {node!r} is in two of its sets")
    return parts


def _of_frame(field: str, frame: Any) -> Mapping[Hashable, Any]:
    columns = [as_list(frame[name]) for name in frame.columns]
    if len(columns) == 1 and hasattr(frame, "index"):
        columns.insert(0, as_list(frame.index))
    if len(columns) != 2:
        advice = "give a wider one as nodes=, and name its column here"
        raise invalid(field, f"a data frame needs a column of nodes and one of values; {advice}")
    if len(values := dict(zip(*columns, strict=True))) < len(frame):
        raise invalid(field, "its first column lists a node twice; that column must hold the nodes")
    return values


def _of_attribute(field: str, name: str, nodes: Nodes | None) -> Mapping[Hashable, Any]:
    values = nodes.attribute(name) if nodes else {}
    if all(map(is_missing, values.values())):
        cause = f"no node has the attribute {name!r}" if nodes else "a string is the name of an attribute"
        raise invalid(field, f"{cause}; if {name!r} is a file, pass it as a pathlib.Path")
    return values


def _of_sequence(field: str, values: Any, nodes: Nodes | None) -> Mapping[Hashable, Any]:
    if not (isinstance(values, Sequence) or len(getattr(values, "shape", ())) == 1):
        raise invalid(field, f"give a mapping, a sequence, an attribute's name or a path, not {type(values).__name__}")
    if nodes is None:
        raise invalid(field, "the order of a file's nodes is not known here, so give a mapping or a path")
    values, objects = as_list(values), nodes.objects
    if not nodes.is_ordered:
        if not set(objects) <= set(range(len(values))):
            detail = f"a sequence of {len(values)} values needs edges between the nodes 0 to {len(values) - 1}"
            raise invalid(field, f"{detail}; give a mapping")
        return dict(enumerate(values))
    if len(values) != len(objects):
        advice = "; give a set's members as a set" if field == "start" else ""
        raise invalid(field, f"it has {len(values)} values for {len(objects)} nodes{advice}")
    numbers = range(len(objects))
    if list(objects) != list(numbers) and set(objects) == set(numbers):
        raise invalid(
            field,
            "the graph lists its numbered nodes out of order, so a sequence has two readings; "
            "give dict(zip(graph.nodes, values)) or dict(enumerate(values))",
        )
    return dict(zip(objects, values, strict=True))
