"""Finds the ends and weights of the edges in each kind of graph. What could be read in two ways is refused."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from ._errors import invalid
from ._names import as_list

USUAL_WEIGHT = "weight"
USUAL_ENDS = [("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v"), ("node1", "node2")]


class Edges(NamedTuple):
    sources: Sequence[Hashable]
    targets: Sequence[Hashable]
    weights: Sequence[Any] | None


def of_networkx(graph: Any, weight: Hashable | None) -> Edges:
    edges = of_list(graph.edges(data=True), weight)
    return edges if edges.weights is not None else edges._replace(weights=[1] * len(edges.sources))


def of_igraph(graph: Any, names: Sequence[Hashable], weight: Hashable | None) -> Edges:
    pairs = graph.get_edgelist()
    sources, targets = (list(map(names.__getitem__, map(itemgetter(end), pairs))) for end in (0, 1))
    if weight in graph.es.attributes():
        return Edges(sources, targets, graph.es[weight])
    _check_none_was_named(weight)
    return Edges(sources, targets, [1] * len(pairs))


def of_list(edges: Iterable[Any], weight: Hashable | None) -> Edges:
    if isinstance(edges, list) and (found := _of_plain_rows(edges, weight)):
        return found
    sources, targets, weights = [], [], []
    has_weights = False
    for edge in edges:
        match edge:
            case (source, target, Mapping() as attributes):
                has_weights |= weight in attributes
                weights.append(attributes.get(weight, 1))
            case (source, target, number):
                has_weights = True
                weights.append(number)
            case (source, target):
                weights.append(1)
            case _:
                detail = f"an edge is (source, target) or (source, target, weight), not {edge!r:.80}"
                raise invalid("graph", f"{detail}; if it joins several nodes, pass hyperedges=True")
        sources.append(source)
        targets.append(target)
    if not has_weights:
        _check_none_was_named(weight)
    return Edges(sources, targets, weights if has_weights and weight is not None else None)


def _of_plain_rows(rows: list[Any], weight: Hashable | None) -> Edges | None:
    """Reads rows that are all pairs, or all triples that end in a number, without a loop in Python."""
    if not set(map(type, rows)) <= {tuple, list} or (lengths := set(map(len, rows))) not in ({2}, {3}):
        return None
    sources, targets, *weights = (list(map(itemgetter(column), rows)) for column in range(lengths.pop()))
    if not weights:
        _check_none_was_named(weight)
    elif not set(map(type, weights[0])) <= {int, float}:
        return None
    return Edges(sources, targets, weights[0] if weights and weight is not None else None)


def of_array(array: Any, weight: Hashable | None) -> Edges:
    if array.ndim != 2 or array.shape[1] not in (2, 3) or array.shape[0] == array.shape[1]:
        raise invalid(
            "graph",
            f"an array of shape {array.shape} is not plainly a list of edges; "
            "pass scipy.sparse.csr_array(array) for an adjacency matrix, or array.tolist() for edges",
        )
    _check_none_was_named(weight)
    sources, targets, *weights = array.T.tolist()
    return Edges(sources, targets, weights[0] if weights and weight is not None else None)


def of_table(table: Any, ends: tuple[Hashable, Hashable] | None, weight: Hashable | None) -> Edges:
    columns = list(table.columns)
    if len(set(columns)) < len(columns):
        raise invalid("graph", f"the table's columns must have different names, but are {columns}")
    by_lower_case = {str(column).lower(): column for column in columns}
    if weight == USUAL_WEIGHT and weight not in columns:
        weight = by_lower_case.get(USUAL_WEIGHT, weight)
    if weight not in (None, USUAL_WEIGHT, *columns):
        raise invalid("weight", f"the table has no column {weight!r}; it has {columns}")

    found = list(ends or _usual_ends(by_lower_case) or (column for column in columns if column != weight))
    if len(found) != 2 or found[0] == found[1] or not set(found) <= set(columns):
        raise invalid("ends", f"name the two columns that hold an edge's nodes, among {columns}")
    others = [column for column in columns if column not in found]
    if others and weight is not None and weight not in others:
        raise invalid("weight", f"name the column that holds the weights, among {others}, or pass weight=None")
    return Edges(
        as_list(table[found[0]]), as_list(table[found[1]]), as_list(table[weight]) if weight in others else None
    )


def _usual_ends(columns: Mapping[str, Hashable]) -> list[Hashable] | None:
    return next(([columns[end] for end in ends] for ends in USUAL_ENDS if set(ends) <= set(columns)), None)


def _check_none_was_named(weight: Hashable | None) -> None:
    if weight not in (None, USUAL_WEIGHT):
        raise invalid("weight", f"no edge has the attribute {weight!r}")
