"""Placement rules beside OR-Tools' CP-SAT and METIS."""

import csv
import gzip
import json
import multiprocessing
import re
import shutil
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from . import graphs
from .harness import Bench, Json, table
from .partitions import TOLERANCE

CLUSTER_MOVES = 200
CLUSTER_SECONDS = 10
METIS_SEEDS = range(20)

# CP-SAT takes whole coefficients only.
WEIGHT_SCALE = 1000


def cp_sat(edges: list[tuple[str, str, float]], start: dict[str, str], rules: Json) -> tuple[dict[str, str], float]:
    """The best placement that CP-SAT finds from the start as a hint, and its seconds without building the model."""
    # OR-Tools brings a HiGHS of its own, which cannot share a process with highspy's.
    from ortools.sat.python import cp_model

    model, machines = cp_model.CpModel(), sorted(set(start.values()))
    is_on = {node: [model.new_bool_var("") for _ in machines] for node in start}
    number = {node: model.new_int_var(0, len(machines) - 1, "") for node in start}
    for node, choices in is_on.items():
        model.add_map_domain(number[node], choices)
        model.add_hint(number[node], machines.index(start[node]))
        for machine, choice in zip(machines, choices, strict=True):
            model.add_hint(choice, machine == start[node])
    model.add(sum(is_on[node][machines.index(home)] for node, home in start.items()) >= len(start) - CLUSTER_MOVES)
    for resource in rules["resources"].values():
        for index, machine in enumerate(machines):
            load = sum(weight * is_on[node][index] for node, weight in resource["weights"].items())
            model.add(load <= resource["capacities"][machine])
    for group in rules["apart"]:
        model.add_all_different([number[node] for node in group])
    kept = []
    for source, target, weight in edges:
        is_kept = model.new_bool_var("")
        model.add(number[source] == number[target]).only_enforce_if(is_kept)
        model.add_hint(is_kept, start[source] == start[target])
        kept.append(round(WEIGHT_SCALE * weight) * is_kept)
    model.maximize(sum(kept))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = CLUSTER_SECONDS, 2
    # Presolve alone would take longer than the time limit.
    solver.parameters.cp_model_presolve = False
    if solver.solve(model) not in (cp_model.FEASIBLE, cp_model.OPTIMAL):
        return start, solver.wall_time
    return {node: machines[solver.value(number[node])] for node in start}, solver.wall_time


def cluster(bench: Bench) -> None:
    path, rules = bench.data / "cluster" / "m3.csv.gz", json.loads((bench.data / "rules" / "m3.json").read_text())
    start = graphs.read_pairs(bench.data / "cluster" / "m3-machines.csv")
    with gzip.open(path, "rt") as file:
        edges = [(row["source"], row["target"], float(row["weight"])) for row in csv.DictReader(file)]

    def cut(parts: dict[str, str]) -> float:
        return sum(weight for source, target, weight in edges if parts[source] != parts[target])

    with bench.service() as service:
        job = {"problem": "min_cut", "start": {"assignment": start}, "budget": {"moves": CLUSTER_MOVES}}
        ours = service.solve(service.upload(path), time_limit_seconds=CLUSTER_SECONDS, threads=2, **job, **rules)
    assert ours["feasible"]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        theirs, seconds = pool.apply(cp_sat, (edges, start, rules))
    rows: list[Sequence[object]] = [
        ("start", cut(start), "", ""),
        ("`auto`", ours["objective"]["final"], len(ours["moves"]), ours["seconds"]["solve"]),
        ("CP-SAT", cut(theirs), sum(theirs[node] != start[node] for node in start), seconds),
    ]
    table("The M3 cluster, two threads", ["solver", "traffic between machines", "moves", "seconds"], rows)


def gpmetis(program: Path, graph: Path, parts: int, *flags: str) -> tuple[int, float]:
    """The cut, and the seconds without reading. The Python package of METIS takes one weight a node only."""
    report = subprocess.check_output(
        [program, f"-ufactor={1000 * TOLERANCE:.0f}", *flags, graph, str(parts)], text=True
    )
    (cut,), (seconds,) = re.findall(r"Edgecut: (\d+)", report), re.findall(r"Partitioning:\s+([\d.]+) sec", report)
    return int(cut), float(seconds)


def beside_metis(bench: Bench, program: Path) -> None:
    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name, parts, is_connected in [("test.mgraph", 5, False), ("4elt.graph", 32, True)]:
                # It writes its partition beside the graph.
                copy, flags = Path(shutil.copy(bench.data / "metis" / name, bench.scratch)), ["-contig"] * is_connected
                runs = [gpmetis(program, copy, parts, f"-seed={seed}", *flags) for seed in METIS_SEEDS]
                cuts, seconds = [cut for cut, _ in runs], sum(spent for _, spent in runs)
                graph_id = service.upload(bench.data / "metis" / name)
                job: Json = {
                    "problem": "min_cut",
                    "num_parts": parts,
                    "balance": {"tolerance": TOLERANCE},
                    "threads": 1,
                }
                ours = [
                    service.solve(graph_id, connected=is_connected, time_limit_seconds=t, **job) for t in (seconds, 3)
                ]
                shown = [result["objective"]["final"] if result["feasible"] else "infeasible" for result in ours]
                rule = "connected" if is_connected else "two weights"
                yield f"{name}, {parts} parts, {rule}", statistics.median(cuts), min(cuts), seconds, *shown

    header = ["case", "METIS, median", "best of 20", "those 20, s", "ours, in that time", "ours, in 3 s"]
    table("Rules beside METIS, one thread", header, rows())


def many_rules(bench: Bench) -> None:
    nodes, parts, random = 100_000, 1000, np.random.default_rng(1)
    graph, start = graphs.communities(bench.scratch, 10 * nodes, parts)
    homes, resources = graphs.read_pairs(start), {}
    for name in ("cpu", "memory", "disk"):
        weights, loads = (
            dict(zip(homes, random.integers(1, 20, nodes).tolist(), strict=True)),
            defaultdict[str, int](int),
        )
        for node, weight in weights.items():
            loads[homes[node]] += weight
        resources[name] = {"weights": weights, "capacities": {part: round(1.02 * load) for part, load in loads.items()}}
    apart = random.permutation(nodes)[:60_000].reshape(20_000, 3).tolist()
    job = bench.scratch / "job.json"
    job.write_text(
        json.dumps({"problem": "min_cut", "resources": resources, "apart": apart, "budget": {"moves": 3000}})
    )
    run = bench.command("solve", graph, "--job", job, "--start", start, "--time-limit", 4, "--json", "--quiet")
    result = json.loads(run.output)
    figures = [int(result["objective"][key]) for key in ("start", "final", "bound")]
    header = ["start", "cut", "bound", "feasible", "seconds with reading", "peak MB"]
    title = "100,000 nodes in 1,000 parts, three resources, 20,000 `apart` groups, 3,000 moves, a limit of 4 s"
    table(title, header, [[*figures, str(result["feasible"]).lower(), run.seconds, run.megabytes]])


def run(bench: Bench) -> None:
    cluster(bench)
    if bench.gpmetis:
        beside_metis(bench, bench.gpmetis)
    many_rules(bench)
