"""Connected districts of equal population, beside the published cuts of Validi and Buchanan."""

import json
from collections.abc import Iterator, Sequence

from . import graphs
from .harness import Bench, Json, table

SECONDS = 5


def run(bench: Bench) -> None:
    folder = bench.data / "districts"
    maps: dict[str, Json] = json.loads((folder / "published.json").read_text())
    matched: list[bool] = []

    def cut(result: Json) -> object:
        return round(result["objective"]["final"]) if result["feasible"] else "infeasible"

    def rows() -> Iterator[Sequence[object]]:
        with bench.service() as service:
            for name, published in maps.items():
                graph_id = service.upload(folder / f"{name}-edges.csv")
                populations = graphs.read_pairs(folder / f"{name}-population.csv")
                job: Json = {
                    "problem": "min_cut",
                    "num_parts": published["parts"],
                    "connected": True,
                    "node_weights": {node: float(people) for node, people in populations.items()},
                    "balance": {"minimum": published["minimum"], "capacity": published["capacity"]},
                }
                default = service.solve(graph_id, **job)
                timed = service.solve(graph_id, time_limit_seconds=SECONDS, **job)
                if published["proven"]:
                    matched.append(cut(timed) == published["best"])
                best = f"{published['best']}{' (optimal)' if published['proven'] else ''}"
                yield (
                    name,
                    len(populations),
                    published["parts"],
                    best,
                    cut(default),
                    default["seconds"]["solve"],
                    cut(timed),
                )

    header = ["map", "nodes", "districts", "published", "by default", "in s", f"in {SECONDS} s"]
    table("Cut edges of connected districts within 0.5% of equal population", header, rows())
    print(f"\nIn {SECONDS} s, {sum(matched)} of the {len(matched)} proved optima are reached.")
