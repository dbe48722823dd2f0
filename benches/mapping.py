"""Cuts under distances, beside Scotch and Mt-KaHyPar, and a large placement with a topology."""

import itertools
import json
import shutil
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import mtkahypar
import numpy as np

from . import graphs
from .harness import Bench, Json, table, timed
from .leaders import Arena
from .partitions import TOLERANCE

GRAPHS = [
    "metis/add20.graph",
    "metis/4elt.graph",
    "metis/crack.graph",
    "metis/PGPgiantcompo.graph",
    "metis/astro-ph.graph",
]
# There are two regions of four zones, each of which has four machines.
REGIONS, ZONES, MACHINES = 2, 4, 4
PARTS = REGIONS * ZONES * MACHINES
DISTANCES = {"region": 100, "zone": 10, "part": 1}


def distance(first: int, second: int) -> int:
    spans = {"region": ZONES * MACHINES, "zone": MACHINES, "part": 1}
    return next((DISTANCES[level] for level, span in spans.items() if first // span != second // span), 0)


def cost(graph: graphs.Graph, parts: graphs.Integers) -> float:
    matrix = np.array([[distance(first, second) for second in range(PARTS)] for first in range(PARTS)])
    sources, targets, weights = graph.edges()
    return float((weights * matrix[parts[sources], parts[targets]]).sum())


def mt_kahypar(arena: Arena) -> tuple[graphs.Integers, float]:
    context = arena.library.context_from_preset(mtkahypar.PresetType.QUALITY)
    context.set_mapping_parameters(PARTS, TOLERANCE)
    context.logging = False
    pairs = list(itertools.combinations(range(PARTS), 2))
    target = arena.library.create_target_graph(context, PARTS, len(pairs), pairs, [distance(*pair) for pair in pairs])
    found, seconds = timed(arena.library.graph_from_file(str(arena.file), context).map_onto_graph, target, context)
    return np.array(found.get_partition()), seconds


def scotch(arena: Arena, folder: Path) -> tuple[graphs.Integers, float]:
    """Maps onto a tree-leaf architecture, in which a distance is the sum of the costs of the levels that differ."""
    region, zone, part = DISTANCES.values()
    source, target, output = (folder / name for name in ("scotch.grf", "scotch.tgt", "scotch.map"))
    target.write_text(f"tleaf 3 {REGIONS} {region - zone} {ZONES} {zone - part} {MACHINES} {part}\n")
    subprocess.run(["gcv", "-ic", arena.file, source], check=True)
    seconds = timed(subprocess.run, ["scotch_gmap", "-cq", f"-b{TOLERANCE}", source, target, output], check=True)[1]
    rows = np.loadtxt(output, dtype=np.int64, skiprows=1)
    return rows[rows[:, 0].argsort(), 1], seconds


def beside_peers(bench: Bench) -> None:
    library = mtkahypar.initialize(1)
    ratios = defaultdict[str, list[float]](list)
    places = {str(part): [f"r{part // (ZONES * MACHINES)}", f"z{part // MACHINES}"] for part in range(PARTS)}
    job: Json = {"topology": {"levels": ["region", "zone"], "parts": places}, "distances": {"levels": DISTANCES}}

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for file in GRAPHS:
                arena = Arena(bench.data / file, bench, service, library)
                peers = {"Mt-KaHyPar quality": mt_kahypar(arena)}
                if shutil.which("scotch_gmap"):
                    peers["Scotch"] = scotch(arena, bench.scratch)
                for peer, (found, seconds) in peers.items():
                    theirs = cost(arena.graph, found)
                    ours = arena.ours(PARTS, seconds, **job)
                    ratios[peer].append(ours / theirs)
                    yield Path(file).stem, peer, seconds, theirs, ours, f"{ours / theirs:.3f}"

    table("Cost on 32 machines, in the peer's time", ["graph", "peer", "seconds", "its cost", "ours", "ratio"], rows())
    means = [(peer, f"{statistics.geometric_mean(found):.3f}", f"{max(found):.3f}") for peer, found in ratios.items()]
    table("Our cost ÷ the peer's", ["beside", "geometric mean", "worst"], means)


def write_fleet(folder: Path) -> tuple[Path, Path]:
    """Writes a graph of 100,000 services, and a job that places them on 2,000 machines in three levels.

    Most calls stay within an application of 50 services, of which three fifths start on one machine. The services
    form 20,000 groups of three, to be spread over the zones, and the start breaks that for 500 groups.
    """
    nodes, machines, groups = 100_000, 2_000, 20_000
    random = np.random.default_rng(0)
    callers = np.repeat(np.arange(nodes), 4)
    within = callers // 50 * 50 + random.integers(50, size=len(callers))
    graph, job = folder / "fleet.txt", folder / "fleet.json"
    graphs.write_pairs(graph, callers, np.where(random.random(len(callers)) < 0.9, within, random.permutation(callers)))

    start = np.arange(nodes) // 50
    strays = random.choice(nodes, 2 * nodes // 5, replace=False)
    start[strays] = start[random.permutation(strays)]
    by_zone = np.lexsort((random.random(nodes), start // 100))
    members = by_zone[:99_999].reshape(3, -1).T[random.choice(nodes // 3, groups, replace=False)]
    others = np.setdiff1d(by_zone, members)
    by_other_zone = [others[start[others] // 100 == zone] for zone in range(machines // 100)]
    for index, group in enumerate(members[:500]):
        group[1] = by_other_zone[start[group[0]] // 100][index]

    def resource() -> Json:
        weights = random.integers(1, 9, size=nodes)
        capacity = int(np.bincount(start, weights).max())
        return {"weights": dict(enumerate(weights.tolist())), "capacity": capacity}

    places = {machine: [f"region-{machine // 500}", f"zone-{machine // 100}"] for machine in range(machines)}
    request = {
        "problem": "min_cut",
        "start": {"assignment": dict(enumerate(start.tolist()))},
        "budget": {"moves": 3000},
        "resources": {"cpu": resource(), "memory": resource()},
        "topology": {"levels": ["region", "zone"], "parts": places},
        "distances": {"levels": DISTANCES},
        "spread": [{"nodes": group, "level": "zone"} for group in members.tolist()],
    }
    job.write_text(json.dumps(request))
    return graph, job


def fleet(bench: Bench) -> None:
    graph, job = write_fleet(bench.scratch)
    run = bench.command("solve", graph, "--job", job, "--time-limit", 4, "--json", "--quiet")
    result = json.loads(run.output)
    row = [str(result["feasible"]).lower(), *(result["objective"][key] for key in ("start", "final", "bound"))]
    header = ["feasible", "start", "final", "bound", "seconds in all", "peak MB"]
    table("100,000 services on 2,000 machines, with a limit of 4 s", header, [[*row, run.seconds, run.megabytes]])
