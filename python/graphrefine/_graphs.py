"""Turns the caller's graph into a file for the program's readers."""

import io
import json
import os
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from . import _edges, _hyperedges
from ._drawing import Links
from ._edge_files import are_finite, numbered, write
from ._errors import invalid
from ._names import Names, is_instance, is_missing
from ._options import GraphOptions, ReadOptions, check_keywords

# A result keeps the edges of a graph up to this size, so that it can be plotted.
MAX_KEPT_EDGES = 100_000


@dataclass(frozen=True)
class Nodes:
    """What is known of a graph's nodes without asking the program."""

    objects: Sequence[Hashable]
    # False for a table or list of edges, whose nodes come in no order that the caller chose.
    is_ordered: bool = True
    attribute: Callable[[str], Mapping[Hashable, Any]] = lambda name: {}
    links: Links | None = None


@dataclass(frozen=True)
class GraphFile:
    content: bytes | Path
    # None for the caller's own file.
    nodes: Nodes | None
    read: dict[str, str] = field(default_factory=dict)

    def telling(self, notes: list[str]) -> list[str]:
        """A reader's first note names the format, which says nothing about a graph that came from memory."""
        return notes if self.nodes is None else notes[1:]


def pack(graph: Any, options: GraphOptions) -> GraphFile:
    read = options.get("read") or {}
    check_keywords(read, ReadOptions.__annotations__, "option of the readers")
    packed = _pack(graph, options)
    packed.read.update({name: _flag_value(value) for name, value in read.items() if value is not None})
    return packed


def _flag_value(value: object) -> str:
    return json.dumps(value) if isinstance(value, bool) else str(value)


def _pack(graph: Any, options: GraphOptions) -> GraphFile:
    weight = options.get("weight", _edges.USUAL_WEIGHT)
    if (hyperedges := _listed_hyperedges(graph, options)) is not None:
        return _from_hyperedges(_hyperedges.of_list(hyperedges, weight is not None))
    if is_instance(graph, "pandas", "DataFrame") or is_instance(graph, "polars", "DataFrame"):
        return _from_edges(_edges.of_table(graph, options.get("ends"), weight))
    if options.get("ends") is not None:
        raise invalid("ends", "it is for data frames; name a file's columns with read={'columns': 'a,b,weight'}")
    if isinstance(graph, str | os.PathLike):
        if "weight" in options:
            raise invalid("weight", "name a file's weights with read={'columns': 'source,target,weight'}")
        return GraphFile(Path(graph).absolute(), None)
    if is_instance(graph, "networkx", "Graph"):
        nodes = Nodes(list(graph), attribute=lambda name: dict(graph.nodes(data=name)))
        return _from_library(_edges.of_networkx(graph, weight), nodes)
    if is_instance(graph, "igraph", "Graph"):
        return _from_igraph(graph, weight)
    sparse = sys.modules.get("scipy.sparse")
    if sparse and sparse.issparse(graph):
        return _from_matrix(sparse, graph, weight)
    if is_instance(graph, "numpy", "ndarray"):
        return _from_edges(_edges.of_array(graph, weight))
    if isinstance(graph, Iterable) and not isinstance(graph, Mapping | bytes):
        return _from_edges(_edges.of_list(graph, weight))
    raise TypeError(
        "a graph is a networkx or igraph graph, a scipy sparse matrix, a pandas or polars table of edges, "
        f"a list of edges or of hyperedges, or a path, not {type(graph).__name__}"
    )


def _listed_hyperedges(graph: Any, options: GraphOptions) -> Iterable[Any] | None:
    """Returns the hyperedges if that is what `graph` is a list of."""
    is_asked = options.get("hyperedges")
    if isinstance(graph, Mapping) and graph.keys() == {"hyperedges"}:
        graph, is_asked = graph["hyperedges"], True
    if not (_hyperedges.are_plainly_hyperedges(graph) if is_asked is None and isinstance(graph, list) else is_asked):
        return None
    is_other_graph = hasattr(graph, "columns") or hasattr(graph, "is_directed") or hasattr(graph, "tocsr")
    if is_other_graph or isinstance(graph, str | bytes | Mapping) or not isinstance(graph, Iterable):
        raise invalid("hyperedges", "it is for a list of lists; give a file's format with read={'format': 'baskets'}")
    if options.get("ends") is not None or options.get("weight") not in (None, _edges.USUAL_WEIGHT):
        raise invalid("hyperedges", "they take neither ends nor a weight's name; write {'nodes': [...], 'weight': 2}")
    return graph


def _from_hyperedges(hyperedges: _hyperedges.Hyperedges) -> GraphFile:
    members, weights = hyperedges
    if not are_finite(weights):
        pins, weight = next(pair for pair in zip(members, weights, strict=True) if not are_finite(pair[1:]))
        raise invalid("graph", f"the hyperedge {pins!r:.80} has the weight {weight!r}, which is not a finite number")
    objects = list(dict.fromkeys(chain.from_iterable(members)))
    if any(map(is_missing, objects)):
        raise invalid("graph", "a hyperedge has a missing node")
    quoted = _quoted_texts(objects)
    lists = (",".join(map(quoted.__getitem__, pins)) for pins in members)
    written = ",".join(map('{{"nodes":[{}],"weight":{!r}}}'.format, lists, map(float, weights)))
    nodes = Nodes(objects, is_ordered=False)
    if sum(map(len, members)) <= MAX_KEPT_EDGES:
        # A hyperedge is drawn as a path through its nodes.
        sources = [pin for pins in members for pin in pins[:-1]]
        nodes = replace(nodes, links=(sources, [pin for pins in members for pin in pins[1:]]))
    return GraphFile(f'{{"hyperedges":[{written}]}}'.encode(), nodes, {"format": "json"})


def _from_matrix(sparse: Any, matrix: Any, weight: Hashable | None) -> GraphFile:
    if weight not in (None, _edges.USUAL_WEIGHT):
        raise invalid("weight", "a matrix's entries are its weights; only weight=None changes that")
    if len(matrix.shape) != 2:
        raise invalid("graph", f"an adjacency matrix has two dimensions, not {len(matrix.shape)}")
    if matrix.format not in ("csr", "csc", "coo"):
        matrix = matrix.tocsr()
    archive = io.BytesIO()
    sparse.save_npz(archive, matrix.astype(bool) if weight is None else matrix, compressed=False)
    return GraphFile(archive.getvalue(), Nodes(range(matrix.shape[0])), {"format": "npz"})


def _from_igraph(graph: Any, weight: Hashable | None) -> GraphFile:
    attributes = graph.vs.attributes()
    names = graph.vs["name"] if "name" in attributes else range(graph.vcount())
    if len(set(names)) < len(names) or any(map(is_missing, names)):
        raise invalid("graph", "the vertices' names must all be given and differ; delete them to use the indices")
    nodes = Nodes(
        names, attribute=lambda key: dict(zip(names, graph.vs[key], strict=True)) if key in attributes else {}
    )
    return _from_library(_edges.of_igraph(graph, names, weight), nodes)


def _from_library(edges: _edges.Edges, nodes: Nodes) -> GraphFile:
    content, file_format = write(numbered(edges, nodes.objects))
    # Parallel and opposite edges add up, as they do in these libraries' own cut sizes.
    return GraphFile(content, _with_links(nodes, edges), {"format": file_format, "duplicates": "sum"})


def _from_edges(edges: _edges.Edges) -> GraphFile:
    indexed = numbered(edges)
    if any(map(is_missing, indexed.nodes)):
        raise invalid("graph", "an edge has a missing source or target")
    content, file_format = write(indexed)
    return GraphFile(content, _with_links(Nodes(indexed.nodes, is_ordered=False), edges), {"format": file_format})


def _with_links(nodes: Nodes, edges: _edges.Edges) -> Nodes:
    return replace(nodes, links=(edges.sources, edges.targets)) if len(edges.sources) <= MAX_KEPT_EDGES else nodes


def _quoted_texts(objects: Sequence[Hashable]) -> dict[Hashable, str]:
    texts = Names(objects).texts
    return dict(zip(texts, map(json.encoder.encode_basestring_ascii, texts.values()), strict=True))
