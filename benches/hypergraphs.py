"""Hypergraphs from scratch beside Mt-KaHyPar, from drifted starts, and at ten million pins."""

import csv
import gzip
import json
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import mtkahypar
import numpy as np

from . import graphs
from .harness import Bench, Json, table, timed
from .partitions import TOLERANCE

FILES = [
    *(f"ibm0{number}.hgr.gz" for number in range(1, 7)),
    "ibm01.weight.hgr.gz",
    "dblp-authors.csv.gz",
    "groceries.csv.gz",
    "online-retail.csv.gz",
    "publications.hif.json.gz",
    "threads-ask-ubuntu.txt.gz",
]
PART_COUNTS = (2, 8, 32)
OBJECTIVES = {"cut": mtkahypar.Objective.CUT, "connectivity": mtkahypar.Objective.KM1}


@dataclass
class Hypergraph:
    """The nodes are numbered from 1, and each distinct hyperedge has the number of times that it occurs."""

    hyperedges: Counter[tuple[int, ...]]
    node_weights: list[int]

    def write(self, path: Path) -> Path:
        lines = [f"{len(self.hyperedges)} {len(self.node_weights)} 11"]
        lines += [" ".join(map(str, (weight, *pins))) for pins, weight in self.hyperedges.items()]
        path.write_text("\n".join([*lines, *map(str, self.node_weights), ""]))
        return path


def read(path: Path) -> Hypergraph:
    text = gzip.decompress(path.read_bytes()).decode()
    lines = text.splitlines()
    numbers: dict[str, int] = {}
    weights: list[int] = []
    if ".hgr" in path.name:
        count, nodes = map(int, lines[0].split()[:2])
        numbers = {str(node): node for node in range(1, nodes + 1)}
        lists = [line.split() for line in lines[1 : count + 1]]
        weights = [int(line) for line in lines[count + 1 :]]
    elif ".txt" in path.name or "groceries" in path.name:
        lists = [line.split("," if "groceries" in path.name else None) for line in lines]
    else:
        incidences = json.loads(text)["incidences"] if ".hif" in path.name else None
        pairs = [[pin["edge"], pin["node"]] for pin in incidences] if incidences else list(csv.reader(lines))[1:]
        by_hyperedge = defaultdict[str, list[str]](list)
        for hyperedge, node, *_ in pairs:
            by_hyperedge[hyperedge].append(node)
        lists = list(by_hyperedge.values())
    numbered = (sorted({numbers.setdefault(node, len(numbers) + 1) for node in pins}) for pins in lists)
    hyperedges = Counter(tuple(pins) for pins in numbered if len(pins) > 1)
    return Hypergraph(hyperedges, weights or [1] * len(numbers))


def mt_kahypar(
    library: mtkahypar.Initializer, file: Path, parts: int, metric: str, preset: mtkahypar.PresetType
) -> tuple[mtkahypar.PartitionedHypergraph, float]:
    context = library.context_from_preset(preset)
    context.set_partitioning_parameters(parts, TOLERANCE, OBJECTIVES[metric])
    context.logging = False
    return timed(library.hypergraph_from_file(str(file), context).partition, context)


def balanced(parts: int, metric: str) -> Json:
    return {"problem": "min_cut", "num_parts": parts, "balance": {"tolerance": TOLERANCE}, "metric": metric}


def beside_mt_kahypar(bench: Bench) -> None:
    library = mtkahypar.initialize(1)
    ratios = defaultdict[str, list[float]](list)

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name in FILES:
                hypergraph = read(bench.data / "hypergraph" / name)
                file = hypergraph.write(bench.scratch / "peer.hgr")
                graph_id = service.upload(file)
                weights = hypergraph.node_weights
                # Where a single node outweighs a part, no tool can keep the balance.
                for parts in (parts for parts in PART_COUNTS if parts * max(weights) <= sum(weights)):
                    cells = []
                    # With two parts the metrics are equal, so one run counts for both.
                    for metric in ["cut"] if parts == 2 else OBJECTIVES:
                        found, seconds = mt_kahypar(library, file, parts, metric, mtkahypar.PresetType.QUALITY)
                        theirs = found.cut() if metric == "cut" else found.km1()
                        result = service.solve(
                            graph_id, time_limit_seconds=seconds, threads=1, **balanced(parts, metric)
                        )
                        if result["feasible"] and theirs > 0:
                            ratio = result["objective"]["final"] / theirs
                            for counted in OBJECTIVES if parts == 2 else [metric]:
                                ratios[counted].append(ratio)
                            cells.append(f"{ratio:.3f} in {seconds:.2g} s")
                        else:
                            cells.append("not balanced" if theirs else "nothing cut")
                    yield name.removesuffix(".gz"), parts, cells[0], cells[-1]

    table("Our value ÷ that of Mt-KaHyPar's quality preset, in its time", ["hypergraph", "parts", *OBJECTIVES], rows())
    means = [
        (metric, f"{statistics.geometric_mean(found):.3f}", f"{max(found):.3f}") for metric, found in ratios.items()
    ]
    table("The same over all cases", ["metric", "geometric mean", "worst"], means)


def drifted(bench: Bench) -> None:
    """Each start is Mt-KaHyPar's partition of a random 70% of the hyperedges into eight parts."""
    library = mtkahypar.initialize(1)
    random = np.random.default_rng(0)
    shares: list[float] = []

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name, metric in zip(FILES, ["connectivity", "cut"] * len(FILES), strict=False):
                whole = read(bench.data / "hypergraph" / name)
                kept = Counter({pins: weight for pins, weight in whole.hyperedges.items() if random.random() < 0.7})
                earlier = Hypergraph(kept, whole.node_weights).write(bench.scratch / "earlier.hgr")
                start = mt_kahypar(library, earlier, 8, metric, mtkahypar.PresetType.DEFAULT)[0].get_partition()
                moves = max(1, len(start) // 50)
                job = balanced(8, metric) | {
                    "start": {"assignment": dict(enumerate(start, 1))},
                    "budget": {"moves": moves},
                }
                graph_id = service.upload(whole.write(bench.scratch / "whole.hgr"))
                objective = service.solve(graph_id, time_limit_seconds=5, **job)["objective"]
                shares.append(objective["captured"] or 0.0)
                values = (objective[key] for key in ("start", "final", "bound"))
                yield name.removesuffix(".gz"), metric, moves, *values, f"{shares[-1]:.0%}"

    header = ["hypergraph", "metric", "moves", "start", "final", "bound", "captured"]
    table("A budget of 2% of the nodes, in 5 s", header, rows())
    print(f"\nThe mean of `captured` is {statistics.mean(shares):.1%}.")


def ten_million_pins(bench: Bench) -> None:
    """Two million transactions touch five of a million keys each, nearly all in one of 64 communities."""
    nodes, transactions, parts = 1_000_000, 2_000_000, 64
    random = np.random.default_rng(0)
    owners = np.repeat(np.arange(transactions), 5)
    nearby = (owners // 2 + random.integers(200, size=len(owners))) % nodes
    log, start = bench.scratch / "log.txt", bench.scratch / "start.txt"
    pins = np.where(random.random(len(owners)) < 0.99, nearby, random.permutation(nearby))
    graphs.write_pairs(log, owners, pins)
    keys = np.unique(pins)
    drift = random.random(len(keys)) < 0.03
    graphs.write_pairs(start, keys, np.where(drift, random.integers(parts, size=len(keys)), keys * parts // nodes))
    flags = ["--format", "incidence", "--problem", "min_cut", "--start", start, "--moves", nodes // 50]
    run = bench.command("solve", log, *flags, "--tolerance", TOLERANCE, "--json", "--quiet")
    objective = json.loads(run.output)["objective"]
    row = [*(objective[key] for key in ("start", "final", "bound")), run.seconds, run.megabytes]
    table("Ten million pins, read and refined by default", ["start", "final", "bound", "seconds", "peak MB"], [row])
