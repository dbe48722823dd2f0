"""Finds the hyperedges in a list of lists."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ._errors import invalid
from ._names import as_list


class Hyperedges(NamedTuple):
    members: list[list[Hashable]]
    weights: list[Any]


def are_plainly_hyperedges(items: Sequence[Any]) -> bool:
    """Whether the items are lists or sets that cannot be meant as edges, or as the rows of a table of edges."""
    kinds = set(map(type, items))
    if not kinds or not kinds <= {list, set, frozenset}:
        return False
    lengths = set(map(len, items))
    if kinds != {list} or (len(lengths) > 1 and not lengths <= {2, 3}):
        return True
    # Rows of equal length may end in weights or times, so only names show that they hold nodes.
    return max(lengths) > 2 and all(_is_name(cell) for item in items for cell in item)


def _is_name(cell: object) -> bool:
    if not isinstance(cell, str) or not cell:
        return False
    try:
        float(cell)
    except ValueError:
        return True
    return False


def of_list(items: Iterable[Any], is_weighted: bool) -> Hyperedges:
    found = Hyperedges([], [])
    for item in items:
        has_fields = isinstance(item, Mapping) and "nodes" in item and item.keys() <= {"nodes", "weight"}
        nodes = item["nodes"] if has_fields else item
        if isinstance(nodes, str | bytes | Mapping) or not isinstance(nodes, Iterable):
            form = "a list of nodes, or {'nodes': [...], 'weight': 2}"
            raise invalid("graph", f"a hyperedge is {form}, not {item!r:.80}")
        # A set's order changes from run to run, and the answer must not.
        found.members.append(sorted(nodes, key=repr) if isinstance(nodes, set | frozenset) else as_list(nodes))
        found.weights.append(item.get("weight", 1) if has_fields and is_weighted else 1)
    return found
