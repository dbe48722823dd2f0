"""The time to a feasible answer on generated drains and packings, beside OR-Tools' CP-SAT.

Each job is built around a planted answer. It has no edges, so the first feasible answer is optimal.
A drain has just the budget that the planted answer needs.
"""

import dataclasses
import multiprocessing
import random
import statistics
from collections.abc import Callable, Iterator, Sequence

from .harness import Bench, Json, table

SECONDS = 10
SEEDS = range(3)


@dataclasses.dataclass
class Placement:
    """Nodes and parts are numbered from 0."""

    part_count: int
    weights: list[list[int]]
    capacities: list[list[int]]
    start: list[int] | None = None
    budget: int | None = None
    apart: list[list[int]] = dataclasses.field(default_factory=list)
    allowed: list[list[int]] | None = None

    def job(self) -> Json:
        def by_number(values: Sequence[object]) -> Json:
            return {str(number): value for number, value in enumerate(values)}

        resources = [
            {"weights": by_number(weights), "capacities": by_number(capacities)}
            for weights, capacities in zip(self.weights, self.capacities, strict=True)
        ]
        job: Json = {"problem": "min_cut", "num_parts": self.part_count, "resources": by_number(resources)}
        job["graph"] = {"nodes": list(by_number(self.weights[0])), "edges": []}
        if self.start:
            job |= {"start": {"assignment": by_number(self.start)}, "budget": {"moves": self.budget}}
        if self.apart:
            job["apart"] = self.apart
        if self.allowed:
            job["allowed"] = by_number(self.allowed)
        return job


def packing(chance: random.Random, nodes: int, parts: int, resources: int, slack: float) -> tuple[Placement, list[int]]:
    """Each capacity is the load of a planted answer, plus the share `slack`. Returns that answer too."""
    planted = [node % parts for node in range(nodes)]
    chance.shuffle(planted)
    weights = [[chance.randint(1, 60) for _ in range(nodes)] for _ in range(resources)]
    loads = [
        [sum(w for w, own in zip(row, planted, strict=True) if own == part) for part in range(parts)] for row in weights
    ]
    return Placement(parts, weights, [[int(load * (1 + slack)) for load in row] for row in loads]), planted


def drain(chance: random.Random, nodes: int, parts: int, resources: int, slack: float) -> Placement:
    """A tenth of the nodes start in a part that must be emptied. Another 4% have to move to make room."""
    placement, planted = packing(chance, nodes, parts, resources, slack)
    start = list(planted)
    moved = chance.sample(range(nodes), nodes * 14 // 100)
    for index, node in enumerate(moved):
        start[node] = parts if index < nodes // 10 else (planted[node] + chance.randrange(1, parts)) % parts
    capacities = [[*row, 0] for row in placement.capacities]
    return Placement(parts + 1, placement.weights, capacities, start, len(moved))


def replicas(chance: random.Random, nodes: int, parts: int) -> Placement:
    """Groups of three must be apart, and each node is allowed four parts."""
    placement, planted = packing(chance, nodes, parts, 2, 0.02)
    triples = ([first, first + 1, first + 2] for first in range(0, nodes - 2, 3))
    placement.apart = [group for group in triples if len({planted[node] for node in group}) == 3]
    placement.allowed = [sorted({part, *chance.sample(range(parts), 3)}) for part in planted]
    return placement


KINDS: dict[str, Callable[[random.Random], Placement]] = {
    "drain, 200 nodes, 2 resources, 2% slack": lambda chance: drain(chance, 200, 10, 2, 0.02),
    "drain, 200 nodes, 2 resources, 0.5% slack": lambda chance: drain(chance, 200, 10, 2, 0.005),
    "drain, 1,000 nodes, 3 resources, 2% slack": lambda chance: drain(chance, 1000, 40, 3, 0.02),
    "packing, 120 nodes, 1 resource, no slack": lambda chance: packing(chance, 120, 24, 1, 0.0)[0],
    "packing, 150 nodes, 2 resources, 1% slack": lambda chance: packing(chance, 150, 15, 2, 0.01)[0],
    "packing, 600 nodes, 3 resources, 2% slack": lambda chance: packing(chance, 600, 40, 3, 0.02)[0],
    "replicas, 300 nodes, 4 allowed parts each": lambda chance: replicas(chance, 300, 20),
}


def cp_sat(placement: Placement) -> float | None:
    """CP-SAT's seconds to a feasible answer on two threads, without building the model."""
    # OR-Tools brings a HiGHS of its own, which cannot share a process with highspy's.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    parts = range(placement.part_count)
    is_in = [[model.new_bool_var("") for _ in parts] for _ in placement.weights[0]]
    for node, choices in enumerate(is_in):
        model.add_exactly_one(choices)
        if placement.allowed:
            model.add_bool_and([~choices[part] for part in parts if part not in placement.allowed[node]])
    for part in parts:
        for weights, capacities in zip(placement.weights, placement.capacities, strict=True):
            model.add(sum(w * choices[part] for w, choices in zip(weights, is_in, strict=True)) <= capacities[part])
        for group in placement.apart:
            model.add_at_most_one(is_in[node][part] for node in group)
    if placement.start and placement.budget is not None:
        staying = sum(choices[home] for choices, home in zip(is_in, placement.start, strict=True))
        model.add(staying >= len(is_in) - placement.budget)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SECONDS
    solver.parameters.num_workers = 2
    return float(solver.wall_time) if solver.solve(model) in (cp_model.FEASIBLE, cp_model.OPTIMAL) else None


def run(bench: Bench) -> None:
    ratios: list[float] = []

    def summary(times: Sequence[float | None]) -> tuple[str, float]:
        solved = sum(seconds is not None for seconds in times)
        return f"{solved} of {len(times)}", statistics.geometric_mean(seconds or SECONDS for seconds in times)

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service, multiprocessing.get_context("spawn").Pool(1) as pool:
            for kind, make in KINDS.items():
                placements = [make(random.Random(seed)) for seed in SEEDS]
                jobs = [placement.job() | {"time_limit_seconds": SECONDS, "threads": 2} for placement in placements]
                results = [service.client().solve(job) for job in jobs]
                ours = summary([result["seconds"]["solve"] if result["feasible"] else None for result in results])
                theirs = summary(pool.map(cp_sat, placements))
                ratios.append(theirs[1] / ours[1])
                yield kind, *ours, *theirs

    header = ["jobs", "we solve", "ours, s", "CP-SAT solves", "CP-SAT, s"]
    table(f"Time to a feasible answer. A job that is not solved counts as its limit of {SECONDS} s.", header, rows())
    print(f"\nCP-SAT takes {statistics.geometric_mean(ratios):.1f} times as long in the geometric mean.")
