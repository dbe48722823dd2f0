"""Graphs of millions of nodes, beside KaMinPar and Mt-KaHyPar."""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import kaminpar
import mtkahypar
import numpy as np
import scipy.sparse
import scipy.spatial

from . import graphs
from .harness import Bench, Json, table, timed
from .leaders import PRESETS
from .partitions import TOLERANCE

KINDS = ("geometric", "social")
NODE_COUNTS = (1_000_000, 4_000_000)
PART_COUNTS = (64, 1024)


def generate(kind: str, nodes: int) -> graphs.Graph:
    """Returns a graph with about five edges per node, whose nodes are in random order.

    A geometric graph joins the points of a square that are near each other. In a social graph the nodes differ widely
    in popularity, and four edges in five join nodes that are close on a ring.
    """
    random = np.random.default_rng(1)
    if kind == "geometric":
        points = scipy.spatial.KDTree(random.random((nodes, 2)))
        return from_ends(nodes, *points.query_pairs(np.sqrt(10 / (np.pi * nodes)), output_type="ndarray").T)
    popularity = random.permutation(np.power(np.arange(10.0, nodes + 10), -0.7))
    sources, strangers = random.choice(nodes, (2, 6 * nodes), p=popularity / popularity.sum())
    along_ring = (sources + 1 + np.minimum(8 * random.pareto(0.8, len(sources)), nodes).astype(np.int64)) % nodes
    shuffled = random.permutation(nodes)
    return from_ends(
        nodes, shuffled[sources], shuffled[np.where(random.random(len(sources)) < 0.2, strangers, along_ring)]
    )


def from_ends(nodes: int, sources: graphs.Integers, targets: graphs.Integers) -> graphs.Graph:
    ends = np.stack([sources, targets])[:, sources != targets]
    matrix = scipy.sparse.csr_array((np.ones(2 * ends.shape[1], bool), np.hstack([ends, ends[::-1]])), (nodes, nodes))
    return graphs.Graph([], matrix)


def write_metis(graph: graphs.Graph, path: Path) -> Path:
    matrix = graph.adjacency
    neighbors = (matrix.indices + 1).tolist()
    with path.open("w") as file:
        file.write(f"{matrix.shape[0]} {matrix.nnz // 2}\n")
        for first, end in itertools.pairwise(matrix.indptr.tolist()):
            file.write(" ".join(map(str, neighbors[first:end])) + "\n")
    return path


def balanced(parts: int, threads: int) -> Json:
    return {"problem": "min_cut", "num_parts": parts, "balance": {"tolerance": TOLERANCE}, "threads": threads}


def beside_kaminpar(bench: Bench) -> None:
    ratios = defaultdict[str, list[float]](list)

    def rows() -> Iterator[Sequence[object]]:
        for nodes, kind in itertools.product(NODE_COUNTS, KINDS):
            graph = generate(kind, nodes)
            file = write_metis(graph, bench.scratch / "peer.graph")
            with bench.service() as service:
                graph_id = service.upload(file)
                for parts, threads in itertools.product(PART_COUNTS, (1, 2)):
                    loaded = kaminpar.load_graph(str(file), kaminpar.GraphFileFormat.METIS)
                    peer = kaminpar.KaMinPar(threads, kaminpar.default_context())
                    found, seconds = timed(peer.compute_partition, loaded, parts, TOLERANCE)
                    theirs = graph.cut(np.array(found))
                    cells = []
                    for label, share in {"its time": 1.0, "a quarter of it": 0.25}.items():
                        result = service.solve(graph_id, time_limit_seconds=share * seconds, **balanced(parts, threads))
                        assert result["feasible"]
                        ratios[f"{label}, {threads} thread(s)"].append(result["objective"]["final"] / theirs)
                        cells.append(
                            f"{result['objective']['final'] / theirs:.3f} in {result['seconds']['solve']:.2g} s"
                        )
                    yield kind, nodes, parts, threads, theirs, seconds, *cells

    header = [
        "graph",
        "nodes",
        "parts",
        "threads",
        "KaMinPar's cut",
        "seconds",
        "ours ÷ its",
        "in a quarter of its time",
    ]
    table("From scratch, beside KaMinPar", header, rows())
    means = [(given, f"{statistics.geometric_mean(found):.3f}", f"{max(found):.3f}") for given, found in ratios.items()]
    table("Our cut ÷ KaMinPar's", ["given", "geometric mean", "worst"], means)


def improving(bench: Bench) -> None:
    """Each start is KaMinPar's partition of a random 70% of the edges."""
    library = mtkahypar.initialize(1)
    parts = PART_COUNTS[0]

    def rows() -> Iterator[Sequence[object]]:
        for kind in KINDS:
            graph = generate(kind, NODE_COUNTS[0])
            sources, targets, _ = graph.edges()
            kept = np.random.default_rng(0).random(len(sources)) < 0.7
            file = write_metis(from_ends(NODE_COUNTS[0], sources[kept], targets[kept]), bench.scratch / "peer.graph")
            earlier = kaminpar.load_graph(str(file), kaminpar.GraphFileFormat.METIS)
            start = kaminpar.KaMinPar(2, kaminpar.default_context()).compute_partition(earlier, parts, TOLERANCE)
            context = library.context_from_preset(PRESETS["default"])
            context.set_partitioning_parameters(parts, TOLERANCE, mtkahypar.Objective.CUT)
            context.logging = False
            whole = library.graph_from_file(str(write_metis(graph, file)), context)
            found = whole.create_partitioned_hypergraph(context, parts, start)
            seconds = timed(found.improve_partition, context, 1)[1]
            moves = int((np.array(found.get_partition()) != start).sum())
            job = balanced(parts, 1) | {"start": {"assignment": dict(enumerate(start, 1))}, "budget": {"moves": moves}}
            with bench.service() as service:
                objective = service.solve(service.upload(file), time_limit_seconds=seconds, **job)["objective"]
            yield kind, objective["start"], moves, seconds, found.cut(), objective["final"]

    header = ["graph", "start", "moves", "seconds", "its cut", "ours"]
    table("A million nodes beside Mt-KaHyPar's `improve_partition`, with its time and moves", header, rows())
