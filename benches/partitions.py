"""Repartitioning beside METIS and KaHIP, which start afresh."""

import json
from collections.abc import Iterator, Sequence

import kahip
import numpy as np
import pymetis
from scipy.optimize import linear_sum_assignment

from . import graphs
from .harness import Bench, Json, table, timed

TOLERANCE = 0.03

# The graph, its start, the budget, and the parts to add.
CASES = [
    ("metis/astro-ph.graph", "drifted-astro-ph", 501, 0),
    ("snap/musae_facebook_edges.csv", "drifted-facebook-pages", 1123, 0),
    ("metis/4elt.graph", "drifted-4elt", 780, 0),
    ("metis/PGPgiantcompo.graph", "add-a-part-pgp", 1495, 1),
]


def metis(offsets: list[int], neighbors: list[int], parts: int) -> Sequence[int]:
    options = pymetis.Options(ufactor=round(1000 * TOLERANCE), seed=1)
    return list(
        pymetis.part_graph(parts, pymetis.CSRAdjacency(offsets, neighbors), recursive=False, options=options)[1]
    )


def kaffpa(offsets: list[int], neighbors: list[int], parts: int, mode: int) -> Sequence[int]:
    units = [1] * (len(offsets) - 1), offsets, [1] * len(neighbors), neighbors
    return list(kahip.kaffpa(*units, parts, TOLERANCE, True, 1, mode)[1])


def fewest_moves(start: graphs.Integers, parts: graphs.Integers, count: int) -> int:
    """The nodes that move under the best renaming of the parts."""
    overlap = np.zeros((count, count), dtype=int)
    np.add.at(overlap, (start, parts), 1)
    return int(len(start) - overlap[linear_sum_assignment(overlap, maximize=True)].sum())


def drifted(bench: Bench) -> None:
    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for file, name, moves, added in CASES:
                graph, assignment = (
                    graphs.read(bench.data / file),
                    graphs.read_pairs(bench.data / "starts" / f"{name}.csv"),
                )
                graph_id, start = service.upload(bench.data / file), graph.parts(assignment)
                count = len(set(assignment.values())) + added
                job: Json = {"problem": "min_cut", "num_parts": count, "balance": {"tolerance": TOLERANCE}}
                job |= {"start": {"assignment": assignment}}
                yield f"**{name}**, {count} parts: start", graph.cut(start), "", ""
                variants: dict[str, Json] = {
                    "`greedy`": {"budget": {"moves": moves}, "method": "greedy"},
                    "`auto`": {"budget": {"moves": moves}, "time_limit_seconds": 1},
                    "`auto`, no budget": {"time_limit_seconds": 1},
                }
                for label, variant in variants.items():
                    result = service.solve(graph_id, **job, **variant)
                    assert result["balanced"]
                    yield label, result["objective"]["final"], len(result["moves"]), result["seconds"]["solve"]
                arrays = graph.adjacency.indptr.tolist(), graph.adjacency.indices.tolist(), count
                # KaHIP's "eco" preset, in its version for meshes (1) or for social graphs (4).
                peers = {"METIS": timed(metis, *arrays), "KaHIP eco": timed(kaffpa, *arrays, 1 if "elt" in name else 4)}
                for label, (parts, seconds) in peers.items():
                    yield label, graph.cut(np.array(parts)), fewest_moves(start, np.array(parts), count), seconds

    table("Repartitioning within 3% of balance", ["solver", "cut", "nodes moved", "seconds"], rows())


def million(bench: Bench) -> None:
    graph, start = graphs.communities(bench.scratch, 10_000_000)

    def rows() -> Iterator[Sequence[object]]:
        job = [
            "--problem",
            "min_cut",
            "--start",
            start,
            "--moves",
            10_000,
            "--tolerance",
            TOLERANCE,
            "--json",
            "--quiet",
        ]
        for label, flags in {"64 parts": [], "64 parts, `greedy`": ["--method", "greedy"]}.items():
            run = bench.command("solve", graph, *job, *flags)
            result = json.loads(run.output)
            assert result["balanced"]
            yield label, result["objective"]["start"], result["objective"]["final"], run.seconds, run.megabytes
        scratch = ["--problem", "min_cut", "--num-parts", 1000, "--tolerance", TOLERANCE, "--json", "--quiet"]
        run = bench.command("solve", graph, *scratch)
        assert json.loads(run.output)["balanced"]
        yield "1,000 parts from scratch", "", json.loads(run.output)["objective"]["final"], run.seconds, run.megabytes

    header = ["job", "start", "cut", "seconds with reading", "peak MB"]
    table("1 M nodes, 10 M edges, 3% tolerance, 10,000 moves, no time limit", header, rows())
