"""Writes edges as a file for the program: as node-link JSON, or as binary arrays if there are many."""

import io
import json
import math
import sys
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

from ._edges import Edges
from ._errors import invalid
from ._names import Names

# JSON for this many edges takes about a tenth of a second to write, and every release of the service reads it.
MAX_JSON_EDGES = 50_000
# Integer nodes are numbered through a table with a slot for each value, if it needs at most this many for each end.
MAX_SLOTS_PER_END = 4
# The nodes of this many edges stay in the processor's cache from one step of their numbering to the next.
EDGES_PER_BATCH = 1000


class NumberedEdges(NamedTuple):
    nodes: list[Hashable]
    # The first edge's source and target, then the second's, and so on, as indices into `nodes`.
    ends: "array[int]"
    weights: "array[float] | None"


def numbered(edges: Edges, declared: Sequence[Hashable] = ()) -> NumberedEdges:
    """The `declared` nodes come first, and then the others in the order in which the edges name them."""
    weights = None if edges.weights is None else _finite_weights(edges, edges.weights)
    # A node that is looked up for the first time gets the next number.
    numbers = defaultdict(count(len(declared)).__next__, zip(declared, count()))
    if not numbers and len(edges.sources) > MAX_JSON_EDGES and (found := _numbered_integers(edges)):
        return NumberedEdges(*found, weights)
    indices = array("I")
    for first in range(0, len(edges.sources), EDGES_PER_BATCH):
        batch = slice(first, first + EDGES_PER_BATCH)
        ends: list[Hashable] = [None] * (2 * len(sources := edges.sources[batch]))
        ends[0::2] = sources
        ends[1::2] = edges.targets[batch]
        # One call of itemgetter makes all the look-ups, and is quicker than a map over them.
        indices += array("I", itemgetter(*ends)(numbers))
    return NumberedEdges(list(numbers), indices, weights)


def _numbered_integers(edges: Edges) -> "tuple[list[Hashable], array[int]] | None":
    """Numbers the nodes several times faster than a dictionary, if they are close integers and numpy is in use."""
    numpy = sys.modules.get("numpy")
    if numpy is None or type(edges.sources[0]) is not int:
        return None
    columns: list[Sequence[Any]] = [edges.sources, edges.targets]
    if any(set(map(type, column)) != {int} for column in columns):
        return None
    try:
        ends = numpy.column_stack([array("q", column) for column in columns]).ravel()
    except OverflowError:
        return None
    lowest = int(ends.min())
    slots = int(ends.max()) - lowest + 1
    if slots > MAX_SLOTS_PER_END * len(ends):
        return None
    ends -= lowest
    first_positions = numpy.full(slots, len(ends))
    numpy.minimum.at(first_positions, ends, numpy.arange(len(ends)))
    in_order = ends[numpy.sort(first_positions[first_positions < len(ends)])]
    numbers = numpy.empty(slots, numpy.uint32)
    numbers[in_order] = numpy.arange(len(in_order))
    return (in_order + lowest).tolist(), array("I", numbers[ends].tobytes())


def write(edges: NumberedEdges) -> tuple[bytes, str]:
    """Returns the file and the name of its format. Both formats keep any id, and every digit of a weight."""
    ids = list(Names(edges.nodes).texts.values())
    if len(edges.ends) > 2 * MAX_JSON_EDGES:
        return _arrays(ids, edges), "npz"
    ends = list(map(ids.__getitem__, edges.ends))
    columns = [ends[0::2], ends[1::2], *([] if edges.weights is None else [edges.weights])]
    graph = {"nodes": [{"id": text} for text in ids], "links": list(zip(*columns, strict=True))}
    return json.dumps(graph, separators=(",", ":")).encode(), "json"


def _arrays(ids: Sequence[str], edges: NumberedEdges) -> bytes:
    """Writes the layout `ids` that src/formats/npz describes, without needing numpy."""
    arrays: dict[str, tuple[str, bytes | array[Any]]] = {
        "format": ("S", b"ids"),
        "shape": ("u", array("I", [len(ids)] * 2)),
        "row": ("u", edges.ends[0::2]),
        "col": ("u", edges.ends[1::2]),
        "data": ("b", b"\1" * (len(edges.ends) // 2)) if edges.weights is None else ("f", edges.weights),
        "ids": ("u", "\n".join([*ids, ""]).encode()),
    }
    order = "<" if sys.byteorder == "little" else ">"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, (kind, values) in arrays.items():
            width = memoryview(values).itemsize
            header = f"{{'descr': '{order}{kind}{width}', 'fortran_order': False, 'shape': ({len(values)},)}}\n"
            opening = b"\x93NUMPY\1\0" + len(header).to_bytes(2, "little") + header.encode()
            # The entry has a fixed date, so that the same graph always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), b"".join([opening, values]))
    return file.getvalue()


def _finite_weights(edges: Edges, weights: Sequence[Any]) -> "array[float]":
    if not are_finite(weights):
        at = next(at for at, weight in enumerate(weights) if not are_finite([weight]))
        edge = f"the edge from {edges.sources[at]!r} to {edges.targets[at]!r}"
        raise invalid("graph", f"{edge} has the weight {weights[at]!r}, which is not a finite number")
    return array("d", weights)


def are_finite(numbers: Iterable[Any]) -> bool:
    try:
        return all(map(math.isfinite, numbers))
    except (TypeError, OverflowError):
        return False
