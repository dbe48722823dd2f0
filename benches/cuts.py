"""Max-cut search beside dwave-samplers' annealing and MQLib's BURER2002."""

import statistics
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from . import graphs
from .harness import Bench, Json, table, timed

PEER_SECONDS = 5.0
SEEDS = range(1, 4)
BEST_KNOWN = {"G1": 11624, "G14": 3064, "G22": 13359, "G32": 1410, "G35": 7687, "G55": 10299, "G70": 9595, "G81": 14060}
BEST_KNOWN_BUDGETED = {"es": 288, "de": 1860, "gb": 9939, "us": 9793}


def dwave_cut(graph: graphs.Graph, seed: int) -> float:
    """One anneal, with as many sweeps as a short trial says will fill the time."""
    sources, targets, weights = graph.edges()
    model = dimod.BinaryQuadraticModel.from_ising(
        {}, dict(zip(zip(sources, targets, strict=True), weights, strict=True))
    )

    def anneal(sweeps: int) -> tuple[dimod.SampleSet, float]:
        samples = timed(SimulatedAnnealingSampler().sample, model, num_reads=1, num_sweeps=sweeps, seed=seed)[0]
        return samples, samples.info["timing"]["sampling_ns"] / 1e9

    samples = anneal(int(4000 * PEER_SECONDS / anneal(4000)[1]))[0]
    return float(weights.sum() - samples.first.energy) / 2


def mqlib_cut(program: Path, path: Path, seed: int) -> float:
    command = [str(program), "-fM", str(path), "-h", "BURER2002", "-r", str(PEER_SECONDS), "-s", str(seed)]
    return float(subprocess.check_output(command, text=True).split(",")[3])


def gset(bench: Bench) -> None:
    leads: dict[str, list[float]] = {"dwave-samplers": [], "BURER2002": []}

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name, best in BEST_KNOWN.items():
                path = bench.data / "gset" / f"{name}.txt"
                graph_id, graph = service.upload(path), graphs.read(path)
                job: Json = {"problem": "max_cut", "threads": 1, "time_limit_seconds": PEER_SECONDS / 3}
                ours = [service.solve(graph_id, seed=seed, **job)["objective"]["final"] for seed in SEEDS]
                dwave = [dwave_cut(graph, seed) for seed in SEEDS]
                burer = [mqlib_cut(bench.mqlib, path, seed) for seed in SEEDS] if bench.mqlib else []
                for lead, theirs in zip(leads.values(), (dwave, burer), strict=True):
                    lead += [own - other for own, other in zip(ours, theirs, strict=False)]
                yield name, best, *(statistics.median(cuts) if cuts else "" for cuts in (ours, dwave, burer))

    header = ["graph", "best known", "`auto`, 1.67 s", "dwave-samplers, 5 s", "BURER2002, 5 s"]
    table("Max-cut on Gset, one thread each, median of three seeds", header, rows())
    for peer, lead in leads.items():
        if lead:
            matched = sum(x >= 0 for x in lead)
            print(f"\nAt least {peer}'s cut in {matched} of {len(lead)} runs; median lead {statistics.median(lead):g}")


def budgeted(bench: Bench) -> None:
    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name, best in BEST_KNOWN_BUDGETED.items():
                graph_id = service.upload(bench.data / "wiki" / f"{name}.edges")
                start = {"assignment": graphs.read_pairs(bench.data / "starts" / f"wiki-{name}-random.csv")}
                job: Json = {"start": start, "budget": {"moves": 50, "exact": True}, "time_limit_seconds": 0.1}
                cuts = [
                    service.solve(graph_id, problem="max_cut", seed=s, **job)["objective"]["final"] for s in range(10)
                ]
                yield f"wiki {name}", best, min(cuts), sum(cut >= best for cut in cuts)

    table(
        "Max-cut with exactly 50 moves in 0.1 s, ten seeds", ["graph", "best known", "worst", "seeds at best"], rows()
    )
