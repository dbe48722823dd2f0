"""What the Python package adds to a solve: handing over a graph of a million edges, and taking back the answer."""

import os
import statistics
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy
import pandas
import scipy.sparse

import graphrefine
from graphrefine._graphs import pack

from .harness import Bench, table, timed

NODES = 100_000
EDGES = 1_000_000
RUNS = 5


def random_pairs() -> tuple[Sequence[int], Sequence[int], Sequence[float]]:
    """Exactly EDGES different pairs, with weights."""
    random = numpy.random.default_rng(1)
    ends = numpy.unique(numpy.sort(random.integers(NODES, size=(EDGES + EDGES // 100, 2)), axis=1), axis=0)
    sources, targets = random.permutation(ends[ends[:, 0] < ends[:, 1]])[:EDGES].T
    return sources.tolist(), targets.tolist(), random.uniform(1, 2, EDGES).tolist()


def run(bench: Bench) -> None:
    os.environ["GRAPHREFINE_PROGRAM"] = str(bench.program.absolute())
    sources, targets, weights = random_pairs()
    parts = numpy.arange(NODES) % 8
    cut = numpy.array(weights)[parts[sources] != parts[targets]].sum()

    def graphs() -> Iterator[tuple[str, object, object]]:
        """Each graph with its name and its start."""
        upper = scipy.sparse.csr_array((weights, (sources, targets)), shape=(NODES, NODES))
        yield "symmetric scipy matrix", upper + upper.T, parts
        for kind, ids in [("integer", range(NODES)), ("text", [f"service-{node}" for node in range(NODES)])]:
            columns = {"source": [ids[u] for u in sources], "target": [ids[v] for v in targets], "weight": weights}
            start = dict(zip(ids, parts.tolist(), strict=True))
            yield f"list of edges, {kind} ids", [*zip(*columns.values(), strict=True)], start
            yield f"pandas data frame, {kind} ids", pandas.DataFrame(columns), start

    def figures(graph: Any, start: Any, client: graphrefine.Client) -> list[float]:
        began = time.process_time()
        pack(graph, {})
        packing = time.process_time() - began
        result, whole = timed(
            graphrefine.solve, graph, problem="min_cut", start=start, moves=0, method="greedy", progress=False
        )
        assert numpy.isclose(result.objective.start, cut, rtol=1e-9)
        return [packing, result.seconds.load, whole - result.seconds.solve, timed(client.upload, graph)[1]]

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service, graphrefine.Client(f"http://{service.address}") as client:
            for name, graph, start in graphs():
                runs = [figures(graph, start, client) for _ in range(RUNS)]
                yield name, *map(statistics.median, zip(*runs, strict=True))

    header = ["graph", "packing, CPU s", "the program's reading, s", "all of `solve` but the solver, s", "`upload`, s"]
    table(f"From Python: {EDGES:,} edges on {NODES:,} nodes, median of {RUNS}", header, rows())
