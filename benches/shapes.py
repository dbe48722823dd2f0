"""Whether jobs on awkward graphs end on time, under each kind of rule."""

import itertools
import random
from collections.abc import Callable, Iterator, Sequence

from .harness import Bench, Json, table

NODES = 60_000
PARTS = 16
SECONDS = 0.5

Edges = list[tuple[int, int, float]]


def heavy_tailed(chance: random.Random) -> Edges:
    """Both the degrees and the weights follow a power law."""
    ends = (int(node * chance.random() ** 4) for node in range(1, NODES) for _ in range(3))
    return [(1 + index // 3, end, chance.paretovariate(0.5)) for index, end in enumerate(ends)]


SHAPES: dict[str, Callable[[random.Random], Edges]] = {
    "star": lambda _: [(0, leaf, 1) for leaf in range(1, NODES)],
    "path": lambda _: [(node - 1, node, 1) for node in range(1, NODES)],
    "clique": lambda _: [(u, v, 1) for u, v in itertools.combinations(range(640), 2)],
    "many components": lambda _: [(node - node % 3, node, 1) for node in range(NODES) if node % 3],
    "heavy tails": heavy_tailed,
}


def rules(count: int, chance: random.Random) -> dict[str, Json]:
    """Each start is scattered, and leaves the last part empty."""
    start: Json = {"start": {"assignment": {node: node % (PARTS - 1) for node in range(count)}}}
    sizes = {node: round(chance.paretovariate(2.5), 2) for node in range(count)}
    few = range(0, count - 3, 10)
    return {
        "balance": {},
        "budget": start | {"budget": {"moves": count // 10}},
        "exact budget": start | {"budget": {"moves": count // 10, "exact": True}},
        "costs": start | {"budget": {"cost": count // 5}, "move_costs": sizes},
        "per part": start | {"budget": {"per_part": {"in": count // PARTS}}},
        "pins": start | {"pinned": list(few)},
        "minimum": start | {"budget": {"moves": count // 10}, "balance": {"minimum": count // PARTS}},
        "resources": {"resources": {"size": {"weights": sizes, "tolerance": 0.01}}},
        "allowed": start | {"allowed": {node: chance.sample(range(PARTS), 2) for node in range(count)}},
        "together": start | {"together": [[node, node + 1] for node in few]},
        "apart": {"apart": [[node, node + 1, node + 2] for node in few]},
        "connected": {"connected": True},
    }


def run(bench: Bench) -> None:
    overruns: list[float] = []

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for shape, make in SHAPES.items():
                chance = random.Random(0)
                edges = make(chance)
                path = bench.scratch / "shape.txt"
                path.write_text("".join(f"{u} {v} {weight}\n" for u, v, weight in edges))
                graph_id = service.upload(path)
                base: Json = {"problem": "min_cut", "num_parts": PARTS, "balance": {"tolerance": 0.03}}
                times = {
                    name: service.solve(graph_id, time_limit_seconds=SECONDS, **(base | fields))["seconds"]["solve"]
                    for name, fields in rules(1 + max(max(u, v) for u, v, _ in edges), chance).items()
                }
                overruns.extend(seconds - SECONDS for seconds in times.values())
                slowest = max(times, key=times.__getitem__)
                yield shape, len(edges), slowest, times[slowest]

    table(f"The slowest of twelve rules under a limit of {SECONDS} s", ["graph", "edges", "rule", "seconds"], rows())
    late = sum(overrun > 0.1 * SECONDS + 0.1 for overrun in overruns)
    print(f"\n{late} of {len(overruns)} jobs end more than 10% and 0.1 s after their limit.")
