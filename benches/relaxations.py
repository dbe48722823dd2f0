"""The SDP kernel beside locuslab/mixing, and the budgeted SDP beside SCS."""

import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import scipy.sparse
import scs

from . import graphs
from .harness import Bench, Json, table, timed

TRACE = "warn,graphrefine::solve=trace"
SEEDS = range(5)


def mixing_trace(program: Path, graph: Path, seconds: float, goal: float) -> float:
    """The seconds of sweeps that locuslab/mixing takes to reach `goal`."""
    command = [str(program), "-s", "maxcut", "-e", "0", "-t", "max", str(graph)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        for words in (line.split() for line in process.stdout if line.startswith("iter")):
            # It minimises minus the cut.
            elapsed, value = float(words[3]), -float(words[5])
            if value >= goal or elapsed > seconds:
                process.kill()
                return elapsed
    raise RuntimeError("mixing stopped early")


def peak_gigaflops() -> float:
    """One thread's f32 multiply-adds, as OpenBLAS reaches them on a large product."""
    code = (
        "import numpy, timeit; a = numpy.ones((2000, 2000), 'f4');"
        "print(16 / min(timeit.repeat(lambda: a @ a, number=1, repeat=8)))"
    )
    settings = {key: x for key, x in os.environ.items() if not key.startswith("OPENBLAS_")}
    return float(subprocess.check_output([sys.executable, "-c", code], env=settings | {"OPENBLAS_NUM_THREADS": "1"}))


def sweeps(bench: Bench) -> None:
    peak, ratios = peak_gigaflops(), dict[str, list[float]]()

    def rows() -> Iterator[Sequence[object]]:
        with bench.service(TRACE) as service:
            for name in ("G1", "G22", "G55", "G70", "G81"):
                path = Path(shutil.copy(bench.data / "gset" / f"{name}.txt", bench.scratch))
                graph_id, arcs = service.upload(path), 2 * int(path.read_text().split()[1])
                job: Json = {"problem": "max_cut", "method": "sdp", "threads": 1}
                runs = [service.traced(graph_id, "sdp sweeps", seed=seed, **job) for seed in SEEDS]
                optimum = max(result["relaxation"] for result, _ in runs)
                goal = optimum * (1 - 1e-4)
                reached = [next(event for event in events if event["value"] >= goal) for _, events in runs]
                ours = sorted(reached, key=lambda event: event["seconds"])[len(reached) // 2]
                share = 2 * arcs * ours["rank"] * ours["sweeps"] / ours["seconds"] / 1e9 / peak
                whole = statistics.median(result["seconds"]["solve"] for result, _ in runs)
                beside: list[object] = ["", "", ""]
                if bench.mixing:
                    theirs = statistics.median(mixing_trace(bench.mixing, path, 120, goal) for _ in range(3))
                    ratios[name] = [theirs / whole, theirs / ours["seconds"]]
                    beside = [1000 * theirs, *(f"{ratio:.1f}×" for ratio in ratios[name])]
                bound = statistics.median(result["objective"]["bound"] for result, _ in runs)
                yield name, f"{optimum:,.2f}", bound, 1000 * whole, 1000 * ours["seconds"], *beside, f"{share:.0%}"

    header = ["graph", "SDP value", "bound", "job, ms", "sweeps, ms", "mixing, ms", "÷ job", "÷ sweeps", "of peak"]
    table(f"Max-cut SDP to 1e-4, one thread (FMA peak: {peak:.0f} GFLOP/s)", header, rows())
    for names in (list(ratios), list(ratios)[1:]) if ratios else ():
        job, kernel = (statistics.geometric_mean(ratios[name][column] for name in names) for column in (0, 1))
        print(f"\nGeometric mean over {', '.join(names)}: {job:.1f}× the whole job, {kernel:.0f}× the sweeps")


def scs_budgeted(graph: graphs.Graph, start: graphs.Integers, moves: int, seconds: float) -> tuple[float, bool]:
    """The value of the budgeted max-cut SDP, given to SCS in its dual form, and whether SCS finished."""
    size, (sources, targets, weights) = len(start) + 1, graph.edges()
    columns, rows = np.triu_indices(size)

    def packed(matrix: np.ndarray) -> np.ndarray:
        return np.asarray(matrix[rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))

    objective, signs, anchor = np.zeros((size, size)), np.append(2.0 * start - 1, 0), np.eye(size)[-1]
    objective[sources, targets] = objective[targets, sources] = -weights / 4
    kept = len(start) - 2 * moves
    diagonal = scipy.sparse.csc_array((np.ones(size), (np.flatnonzero(rows == columns), np.arange(size))))
    budget = [packed(np.outer(signs, anchor) + np.outer(anchor, signs)) / 2, packed(np.outer(signs, signs))]
    constraints = scipy.sparse.hstack([diagonal, scipy.sparse.csc_array(np.column_stack(budget))])
    data = {
        "A": -scipy.sparse.csc_matrix(constraints),
        "b": -packed(objective),
        "c": np.append(np.ones(size), [kept, kept**2]),
    }
    info = scs.solve(data, {"s": [size]}, eps_abs=1e-4, eps_rel=1e-4, time_limit_secs=seconds, verbose=False)["info"]
    return float(weights.sum() / 2 + info["pobj"]), info["status"] == "solved"


def with_bounds(bench: Bench) -> None:
    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:

            def ours(path: Path, **job: object) -> tuple[list[object], float]:
                graph_id = service.upload(path)
                results = [service.solve(graph_id, problem="max_cut", method="sdp", seed=s, **job) for s in SEEDS]
                result = sorted(results, key=lambda result: result["seconds"]["solve"])[len(results) // 2]
                objective, seconds = result["objective"], result["seconds"]["solve"]
                return [objective["final"], f"{result['relaxation']:,.2f}", objective["bound"], seconds], seconds

            for name in ("es", "de", "gb"):
                path = bench.data / "wiki" / f"{name}.edges"
                start = graphs.read_pairs(bench.data / "starts" / f"wiki-{name}-random.csv")
                figures, seconds = ours(path, start={"assignment": start}, budget={"moves": 50, "exact": True})
                beside: list[object] = ["", "", ""]
                if name != "gb":
                    graph = graphs.read(path)
                    (value, finished), theirs = timed(scs_budgeted, graph, graph.parts(start), 50, 60)
                    beside = [f"{value:,.2f}" if finished else "unfinished", theirs, f"{theirs / seconds:,.0f}×"]
                yield f"wiki {name}, 50 moves", *figures, *beside
            yield "G1, 3 parts", *ours(bench.data / "gset" / "G1.txt", num_parts=3)[0], "", "", ""
            yield "DBLP", *ours(bench.data / "snap" / "com-dblp.csv.gz")[0], "", "", ""

    header = ["max-cut", "cut", "relaxation", "bound", "ours, s", "SCS value", "SCS, s", "ratio"]
    table("`sdp` with its bound and rounding", header, rows())
    table("The densest 100 nodes", ["graph", "edges found", "default bound", "bound in 5 s"], densest_sets(bench))


def densest_sets(bench: Bench) -> Iterator[Sequence[object]]:
    job: Json = {"problem": "densify", "budget": {"moves": 100, "exact": True}}
    with bench.service() as service:
        for name in ("email-Enron.txt.gz", "wiki-Vote.txt"):
            graph_id = service.upload(bench.data / "snap" / name)
            default = service.solve(graph_id, **job)["objective"]
            longer = service.solve(graph_id, time_limit_seconds=5, **job)["objective"]
            yield name.split(".")[0], longer["final"], default["bound"], longer["bound"]
