"""The LP bounds and the proofs beside HiGHS and BiqBin, and how much of the possible gain the bounds show is made."""

import itertools
import json
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import highspy
import numpy as np
import scipy.sparse

from . import graphs
from .harness import Bench, Json, table, timed
from .partitions import CASES, TOLERANCE

TRACE = "warn,graphrefine::solve::bounds::portfolio=trace,graphrefine::solve::numerics::pdhg=trace"
ACCURACY = 0.005
PEER_SECONDS = 120.0
PROOF_SECONDS = 60.0
SEEDS = range(3)

# The graphs that are repartitioned in 8 and 128 parts with budgets of 2% and 15%, each with its number of nodes.
SIZED_GRAPHS = [
    ("metis/crack.graph", 10_240),
    ("metis/add20.graph", 2395),
    ("snap/ca-GrQc.txt", 5242),
    ("snap/email-Enron.txt.gz", 36_692),
    ("snap/facebook_combined.txt", 4039),
]
SIZED_PART_COUNTS = (8, 128)

# HiGHS's three LP solvers, each told to stop at about our accuracy.
HIGHS_SOLVERS: dict[str, Json] = {
    "pdlp": {"solver": "pdlp", "kkt_tolerance": ACCURACY},
    "ipm": {"solver": "ipm", "ipm_optimality_tolerance": ACCURACY, "run_crossover": "off"},
    "simplex": {"solver": "simplex"},
}


@dataclass
class Repartitioning:
    graph: graphs.Graph
    start: graphs.Integers
    parts: int
    moves: int
    capacity: float = np.inf
    pinned: Sequence[int] = ()

    def highs(self, is_integer: bool, options: Json) -> highspy.Highs:
        """The simplex formulation: a share for each node and part, and what each edge loses in each part."""
        (sources, targets, weights), nodes, parts = self.graph.edges(), len(self.start), self.parts
        eye, kron = scipy.sparse.eye_array, scipy.sparse.kron
        identity, differences = eye(nodes, format="csr"), len(weights) * parts
        at_home = np.eye(parts)[self.start].ravel()
        blocks = [
            [kron(identity[sources] - identity[targets], eye(parts)), -eye(differences)],
            [kron(identity, np.ones((1, parts))), None],
            [scipy.sparse.csr_array([at_home]), None],
            [kron(np.ones((1, nodes)), eye(parts)), None],
        ]
        matrix, program = scipy.sparse.block_array(blocks, format="csc"), highspy.HighsLp()
        matrix.eliminate_zeros()
        held = at_home * np.repeat(np.isin(np.arange(nodes), self.pinned), parts)
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = np.append(np.zeros(nodes * parts), np.repeat(weights, parts))
        program.col_lower_, program.col_upper_ = np.append(held, np.zeros(differences)), np.ones(matrix.shape[1])
        program.row_lower_ = np.concatenate([[-np.inf] * differences, [1] * nodes, [nodes - self.moves], [0] * parts])
        program.row_upper_ = np.concatenate([[0] * differences, [1] * nodes, [np.inf], [self.capacity] * parts])
        program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
        program.a_matrix_.value_ = matrix.data
        if is_integer:
            kinds = highspy.HighsVarType
            program.integrality_ = [kinds.kInteger] * (nodes * parts) + [kinds.kContinuous] * differences
        solver = highspy.Highs()
        for name, value in ({"output_flag": False, "threads": 1} | options).items():
            assert solver.setOptionValue(name, value) == highspy.HighsStatus.kOk, name
        solver.passModel(program)
        return solver


def quickest_highs(problem: Repartitioning, goal: float) -> tuple[str, float]:
    """Each solver is stopped when it has taken as long as the quickest so far."""
    best = "none", PEER_SECONDS
    for name, options in HIGHS_SOLVERS.items():
        # The dual simplex has a valid bound at every step, so it may stop at the goal.
        early = {"objective_bound": goal} if name == "simplex" else {}
        solver = problem.highs(False, options | early | {"time_limit": best[1]})
        seconds = timed(solver.run)[1]
        if solver.getModelStatus() != highspy.HighsModelStatus.kTimeLimit and seconds < best[1]:
            best = name, seconds
    return best


def copy_bandwidth(size: int) -> float:
    """The bytes a second that one thread reads and writes when it copies arrays of `size` bytes in all."""
    source, target = np.ones(size // 2, np.uint8), np.ones(size // 2, np.uint8)
    return size / statistics.median(timed(np.copyto, target, source)[1] for _ in range(21))


def linear_programs(bench: Bench) -> None:
    kernels: list[Sequence[object]] = []

    def rows() -> Iterator[Sequence[object]]:
        with bench.service(TRACE) as service:
            for file, name, moves, added in CASES:
                graph, graph_id = graphs.read(bench.data / file), service.upload(bench.data / file)
                assignment = graphs.read_pairs(bench.data / "starts" / f"{name}.csv")
                parts = len(set(assignment.values())) + added
                job: Json = {"problem": "min_cut", "num_parts": parts, "balance": {"tolerance": TOLERANCE}}
                job |= {"start": {"assignment": assignment}, "budget": {"moves": moves}, "threads": 1}
                turns = service.traced(graph_id, "bound", time_limit_seconds=20, **job)[1]
                turns = [turn for turn in turns if turn["kind"] == "SimplexLp"]
                value = max(-turn["bound"] for turn in turns)
                goal = value * (1 - ACCURACY)
                ours = next(turn["seconds"] for turn in turns if -turn["bound"] >= goal)
                capacity = (1 + TOLERANCE) * -(-len(graph.names) // parts)
                solver, theirs = quickest_highs(
                    Repartitioning(graph, graph.parts(assignment), parts, moves, capacity), goal
                )
                yield name, value, ours, solver, theirs, f"{'over ' * (solver == 'none')}{theirs / ours:,.0f}×"

                runs = service.traced(graph_id, "lp iterations", time_limit_seconds=2, **job)[1]
                each = sum(run["seconds"] for run in runs) / sum(run["iterations"] for run in runs)
                rate, peak = runs[0]["bytes"] / each, copy_bandwidth(runs[0]["bytes"])
                kernels.append((name, 1000 * each, rate / 1e9, peak / 1e9, f"{rate / peak:.0%}"))

    header = ["case", "LP value", "ours, s", "quickest of HiGHS", "HiGHS, s", "ratio"]
    table("The simplex LP to within 0.5%, one thread", header, rows())
    title = f"The LP kernel, one thread (a copy of 1 GB runs at {copy_bandwidth(1 << 30) / 1e9:.0f} GB/s)"
    table(title, ["case", "ms an iteration", "GB/s", "a copy of that size, GB/s", "share"], kernels)


def branching(bench: Bench) -> None:
    ratios = []
    with bench.service() as service:

        def prove(graph_id: str, job: Json) -> tuple[float, float]:
            job = job | {"threads": 1, "time_limit_seconds": PROOF_SECONDS}
            results = [service.solve(graph_id, seed=seed, **job) for seed in SEEDS]
            assert all(result["optimal"] for result in results)
            return results[0]["objective"]["final"], statistics.median(result["seconds"]["solve"] for result in results)

        def blocks() -> Iterator[Sequence[object]]:
            path = bench.data / "generated" / "blocks-90.edges"
            graph, assignment = graphs.read(path), graphs.read_pairs(bench.data / "starts" / "blocks-90-random.csv")
            job: Json = {"problem": "min_cut", "start": {"assignment": assignment}, "pinned": ["1", "6", "2"]}
            pinned = [graph.names.index(name) for name in job["pinned"]]
            for moves in (3, 20, 50):
                graph_id, budgeted = service.upload(path), job | {"budget": {"moves": moves}}
                trial = service.solve(graph_id, threads=1, time_limit_seconds=PROOF_SECONDS / 2, **budgeted)
                if not trial["optimal"]:
                    yield moves, int(trial["objective"]["final"]), f"no proof in {PROOF_SECONDS / 2:g}", "", ""
                    continue
                optimum, ours = prove(graph_id, budgeted)
                problem = Repartitioning(graph, graph.parts(assignment), 3, moves, pinned=pinned)
                solver = problem.highs(True, {"mip_rel_gap": 0.0})
                theirs = timed(solver.run)[1]
                assert round(solver.getObjectiveValue()) == optimum
                yield moves, int(optimum), ours, theirs, f"{theirs / ours:,.0f}×"

        def biq_mac() -> Iterator[Sequence[object]]:
            for path in sorted((bench.data / "biqmac").iterdir()):
                optimum, ours = prove(service.upload(path), {"problem": "max_cut"})
                beside: list[object] = ["", ""]
                if bench.biqbin:
                    # It writes its report beside the graph, and reads its settings from the file beside it.
                    command = [bench.biqbin, shutil.copy(path, bench.scratch), bench.biqbin.parent / "params"]
                    settings, began = os.environ | {"OPENBLAS_NUM_THREADS": "1"}, time.perf_counter()
                    report = subprocess.check_output(command, text=True, env=settings)
                    ratios.append((time.perf_counter() - began) / ours)
                    assert f"Maximum value = {optimum:.0f}" in report, report
                    beside = [ratios[-1] * ours, f"{ratios[-1]:,.0f}×"]
                yield path.name, int(optimum), ours, *beside

        table("Proofs on blocks-90, one thread", ["moves", "cut", "ours, s", "HiGHS, s", "ratio"], blocks())
        table("Proofs on Biq Mac graphs, one thread", ["graph", "cut", "ours, s", "BiqBin, s", "ratio"], biq_mac())
    if ratios:
        print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.0f}×")


def real_cases() -> Iterator[tuple[str, str, str, Json]]:
    """A name, the graph, the start and the job."""
    for file, name, moves, added in CASES:
        parts: Json = {"num_parts": 9} if added else {}
        job: Json = {"problem": "min_cut", "budget": {"moves": moves}, "balance": {"tolerance": TOLERANCE}}
        yield name, file, f"starts/{name}.csv", job | parts
    job = {"problem": "min_cut", "budget": {"moves": 50}}
    yield "email, 42 departments", "snap/email-Eu-core.txt", "snap/email-Eu-core-department-labels.txt", job
    for name in ("es", "de", "gb", "us"):
        job = {"problem": "max_cut", "budget": {"moves": 50, "exact": True}}
        yield f"wiki {name}", f"wiki/{name}.edges", f"starts/wiki-{name}-random.csv", job
    job = {"problem": "densest_subgraph", "budget": {"moves": 116, "exact": True}}
    yield "wiki gb", "wiki/gb.edges", "starts/wiki-gb-party.csv", job
    job = {"problem": "max_agree", "budget": {"moves": 100}}
    yield "bitcoin alpha", "snap/soc-sign-bitcoinalpha.csv.gz", "starts/bitcoinalpha-one-cluster.csv", job
    for file, nodes in SIZED_GRAPHS:
        name = file.split("/")[1].split(".")[0]
        for part_count, percent in itertools.product(SIZED_PART_COUNTS, (2, 15)):
            job = {"problem": "min_cut", "budget": {"moves": nodes * percent // 100}, "balance": {"tolerance": 0.05}}
            yield f"{name}, {part_count} parts, {percent}%", file, f"starts/{name}-{part_count}.csv", job


def captured(bench: Bench) -> None:
    shares: list[list[float]] = []

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name, file, start, job in real_cases():
                job = job | {"start": {"assignment": graphs.read_pairs(bench.data / start)}}
                graph_id = service.upload(bench.data / file)
                quick, long = service.solve(graph_id, **job), service.solve(graph_id, time_limit_seconds=5, **job)
                shares.append([result["objective"]["captured"] for result in (quick, long)])
                shown = ["none" if share is None else f"{share:.1%}" for share in shares[-1]]
                figures = [f"{long['objective'][key]:,.6g}" for key in ("start", "final", "bound")]
                yield name, f"`{job['problem']}`", shown[0], quick["seconds"]["solve"], shown[1], *figures

    header = ["case", "problem", "by default", "in s", "in 5 s", "start", "final", "bound"]
    table("`captured`", header, rows())
    print()
    first_sized = len(shares) - 4 * len(SIZED_GRAPHS)
    for label, chosen in (("all", shares), ("the first", shares[:first_sized]), ("the last", shares[first_sized:])):
        means = [statistics.mean(share or 0 for share in column) for column in zip(*chosen, strict=True)]
        print(f"Means of {label} {len(chosen)}, with none as 0: {means[0]:.1%} by default, {means[1]:.1%} in 5 s")


def large(bench: Bench) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for parts in (64, 1000):
            graph, start = graphs.communities(bench.scratch, 10_000_000, parts)
            job = ["--problem", "min_cut", "--start", start, "--moves", 10_000, "--tolerance", TOLERANCE]
            for limit in ([], ["--time-limit", 20]):
                run = bench.command("solve", graph, *job, *limit, "--json", "--quiet")
                objective = json.loads(run.output)["objective"]
                figures = [int(objective[key]) for key in ("start", "final", "bound")]
                yield (
                    parts,
                    "20 s" if limit else "none",
                    *figures,
                    f"{objective['captured']:.1%}",
                    run.seconds,
                    run.megabytes,
                )

    header = ["parts", "time limit", "start", "cut", "bound", "`captured`", "seconds with reading", "peak MB"]
    table("1 M nodes, 10 M edges, 3% tolerance, 10,000 moves", header, rows())
