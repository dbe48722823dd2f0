"""This build beside an earlier one, on the jobs of the `leaders`, `partitions` and `gset` benchmarks.

Both programs run at the same time when a job has one thread, so that they meet the same noise.
"""

import dataclasses
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mtkahypar

from . import cuts, graphs, leaders
from .harness import Bench, Json, Service, table
from .partitions import CASES, TOLERANCE

SEEDS = range(1, 4)

# A job of more seconds than this varies little from seed to seed, and runs with one seed only.
LONG_SECONDS = 2.0


@dataclasses.dataclass
class Case:
    benchmark: str
    name: str
    file: Path
    job: Json


def leaders_cases(bench: Bench, service: Service) -> Iterator[Case]:
    """The peers run first, to set each job's time limit and its budget."""
    library = mtkahypar.initialize(1)
    base: Json = {"problem": "min_cut", "balance": {"tolerance": TOLERANCE}, "threads": 1}
    for file in leaders.GRAPHS:
        arena = leaders.Arena(bench.data / file, bench, service, library)
        for parts in leaders.PART_COUNTS:
            times = {"KaMinPar": arena.kaminpar(parts)[1]}
            times |= {preset: arena.mt_kahypar(parts, preset)[1] for preset in leaders.PRESETS}
            for peer, seconds in times.items():
                job = base | {"num_parts": parts, "time_limit_seconds": seconds}
                yield Case("leaders", f"{Path(file).stem}, {parts} parts, {peer}", arena.file, job)
    for file, name, _, added in CASES:
        arena = leaders.Arena(bench.data / file, bench, service, library)
        start = arena.graph.parts(graphs.read_pairs(bench.data / "starts" / f"{name}.csv"))
        parts = int(start.max()) + 1 + added
        for preset in leaders.PRESETS:
            found, seconds = arena.mt_kahypar(parts, preset, start)
            job = base | {"num_parts": parts, "time_limit_seconds": seconds}
            job["start"] = {"assignment": dict(enumerate(start.tolist(), 1))}
            job["budget"] = {"moves": int((found != start).sum())}
            yield Case("leaders, improving", f"{name}, {preset}", arena.file, job)


def partitions_cases(bench: Bench) -> Iterator[Case]:
    for file, name, moves, added in CASES:
        assignment = graphs.read_pairs(bench.data / "starts" / f"{name}.csv")
        job: Json = {"problem": "min_cut", "balance": {"tolerance": TOLERANCE}, "start": {"assignment": assignment}}
        job["num_parts"] = len(set(assignment.values())) + added
        variants: dict[str, Json] = {
            "`greedy`": {"budget": {"moves": moves}, "method": "greedy"},
            "`auto`": {"budget": {"moves": moves}, "time_limit_seconds": 1},
            "`auto`, no budget": {"time_limit_seconds": 1},
        }
        for label, variant in variants.items():
            yield Case("partitions", f"{name}, {label}", bench.data / file, job | variant)


def gset_cases(bench: Bench) -> Iterator[Case]:
    for name in cuts.BEST_KNOWN:
        job = {"problem": "max_cut", "threads": 1, "time_limit_seconds": cuts.PEER_SECONDS / 3}
        yield Case("gset", name, bench.data / "gset" / f"{name}.txt", job)


def run(bench: Bench) -> None:
    if bench.baseline is None:
        print("\nThe section `versions` needs --baseline.")
        return
    ratios = defaultdict[str, list[float]](list)

    def mean_value(service: Service, case: Case) -> float:
        graph_id = service.upload(case.file)
        seeds = SEEDS[:1] if case.job.get("time_limit_seconds", 0) > LONG_SECONDS else SEEDS
        results = [service.solve(graph_id, seed=seed, **case.job) for seed in seeds]
        assert all(result["feasible"] for result in results), case.name
        return statistics.mean(float(result["objective"]["final"]) for result in results)

    def rows(services: Sequence[Service]) -> Iterator[Sequence[object]]:
        for cases in (partitions_cases(bench), gset_cases(bench), leaders_cases(bench, services[0])):
            for case in cases:
                with ThreadPoolExecutor(2 if case.job.get("threads") == 1 else 1) as pool:
                    new, old = pool.map(mean_value, services, [case] * 2)
                ratios[case.benchmark].append(new / old if case.job["problem"] == "min_cut" else old / new)
                seconds = case.job.get("time_limit_seconds", "")
                yield case.name, seconds, old, new, f"{ratios[case.benchmark][-1]:.4f}"

    with bench.service() as ours, dataclasses.replace(bench, program=bench.baseline).service() as theirs:
        header = ["job", "seconds", "baseline", "this build", "ratio"]
        table("Beside the baseline. A ratio below 1 is better.", header, rows([ours, theirs]))
    means = [
        (name, len(found), *(f"{x:.4f}" for x in (statistics.geometric_mean(found), min(found), max(found))))
        for name, found in ratios.items()
    ]
    table("The ratios by benchmark", ["benchmark", "rows", "geometric mean", "best", "worst"], means)
