"""Proved densest subgraphs beside HiGHS, and the cost of a frontier."""

import statistics
from collections.abc import Iterator, Sequence

import highspy
import numpy as np
import scipy.sparse

from . import graphs
from .harness import Bench, Json, table, timed


def highs_densest(graph: graphs.Graph, start: graphs.Integers, moves: int) -> float:
    """Dinkelbach's iteration on the linearised integer program, from the start's density."""
    (sources, targets, weights), nodes = graph.edges(), len(start)
    edges, identity = len(weights), scipy.sparse.eye_array(nodes, format="csr")
    below = [[-identity[ends], scipy.sparse.eye_array(edges)] for ends in (sources, targets)]
    matrix = scipy.sparse.block_array([*below, [scipy.sparse.csr_array([1 - 2 * start]), None]], format="csc")
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_lower_, program.col_upper_ = np.zeros(nodes + edges), np.ones(nodes + edges)
    program.row_lower_ = np.append(np.full(2 * edges, -np.inf), moves - start.sum())
    program.row_upper_ = np.append(np.zeros(2 * edges), moves - start.sum())
    program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
    program.a_matrix_.value_ = matrix.data
    program.integrality_ = [highspy.HighsVarType.kInteger] * nodes + [highspy.HighsVarType.kContinuous] * edges

    def density(members: graphs.Integers) -> float:
        return float((weights * members[sources] * members[targets]).sum() / members.sum())

    best, aim = 0.0, density(start)
    while True:
        program.col_cost_ = np.append(np.full(nodes, aim), -weights)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("mip_rel_gap", 0.0)
        solver.passModel(program)
        solver.run()
        aim = density(np.rint(solver.getSolution().col_value[:nodes]).astype(np.int64))
        if aim <= best:
            return best
        best = aim


def run(bench: Bench) -> None:
    with bench.service() as service:

        def median_run(graph_id: str, job: Json) -> tuple[Json, float]:
            results = [service.solve(graph_id, **job) for _ in range(5)]
            return results[0], statistics.median(result["seconds"]["solve"] for result in results)

        def wiki(name: str, start: str, problem: str, budget: Json) -> tuple[str, Json]:
            assignment = graphs.read_pairs(bench.data / "starts" / f"wiki-{name}-{start}.csv")
            graph_id = service.upload(bench.data / "wiki" / f"{name}.edges")
            return graph_id, {"problem": problem, "start": {"assignment": assignment}, "budget": budget}

        def proved() -> Iterator[Sequence[object]]:
            for name, moves in (("es", 12), ("de", 44), ("gb", 116), ("us", 201)):
                graph_id, job = wiki(name, "party", "densest_subgraph", {"moves": moves, "exact": True})
                result, seconds = median_run(graph_id, job)
                graph = graphs.read(bench.data / "wiki" / f"{name}.edges")
                optimum, theirs = timed(highs_densest, graph, graph.parts(job["start"]["assignment"]), moves)
                assert result["optimal"] and abs(result["objective"]["final"] - optimum) < 1e-9
                yield (
                    f"wiki {name}",
                    moves,
                    f"{optimum:.6f}",
                    1000 * seconds,
                    1000 * theirs,
                    f"{theirs / seconds:,.0f}×",
                )

        def dblp() -> Iterator[Sequence[object]]:
            graph_id = service.upload(bench.data / "snap" / "com-dblp.csv.gz")
            start = {"members": list(graphs.read_pairs(bench.data / "starts" / "dblp-community.csv"))}
            for limit in (0.9, 10):
                job: Json = {"start": start, "budget": {"moves": 755, "exact": True}, "time_limit_seconds": limit}
                result = service.solve(graph_id, problem="densest_subgraph", **job)
                objective = result["objective"]
                figures = [f"{objective[key]:.6f}" for key in ("start", "final", "bound")]
                yield str(limit), *figures, f"{objective['gap']:.3%}", result["seconds"]["solve"]

        def frontiers() -> Iterator[Sequence[object]]:
            for start, problem in (("random", "max_cut"), ("party", "min_cut"), ("party", "densest_subgraph")):
                graph_id, job = wiki("gb", start, problem, {"moves": 100})
                one, twenty = median_run(graph_id, job)[1], median_run(graph_id, job | {"frontier": 20})[1]
                yield f"`{problem}`", one, twenty, twenty / one

        table(
            "Proved `densest_subgraph` optima",
            ["graph", "moves", "density", "ours, ms", "HiGHS, ms", "ratio"],
            proved(),
        )
        table("DBLP, 755 moves", ["time limit, s", "start", "density", "bound", "gap", "seconds"], dblp())
        table("A frontier on wiki gb, 100 moves", ["problem", "one solve, s", "20 points, s", "ratio"], frontiers())
