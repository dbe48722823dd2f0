"""Makes the starts that are not public data. Files that exist are left as they are."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse

from . import graphs
from .bounds import SIZED_GRAPHS, SIZED_PART_COUNTS
from .harness import Bench
from .partitions import CASES, metis

# A drifted start was good for the graph as it was, with only this share of its edges.
EARLIER_SHARE = 0.7
PART_COUNTS = {"drifted-astro-ph": 16}

Maker = Callable[[graphs.Graph], graphs.Integers]


def drifted(parts: int, graph: graphs.Graph) -> graphs.Integers:
    sources, targets, _ = graph.edges()
    kept = np.random.default_rng(0).random(len(sources)) < EARLIER_SHARE
    upper = scipy.sparse.csr_array((np.ones(kept.sum()), (sources[kept], targets[kept])), shape=graph.adjacency.shape)
    earlier = scipy.sparse.csr_array(upper + upper.T)
    return np.array(metis(earlier.indptr.tolist(), earlier.indices.tolist(), parts))


def scattered(parts: int, graph: graphs.Graph) -> graphs.Integers:
    return np.random.default_rng(0).integers(parts, size=len(graph.names))


def run(bench: Bench) -> None:
    recipes: list[tuple[str, str, Maker]] = [
        *((name, file, partial(drifted, PART_COUNTS.get(name, 8))) for file, name, _, _ in CASES),
        *((f"wiki-{name}-random", f"wiki/{name}.edges", partial(scattered, 2)) for name in ("es", "de", "gb", "us")),
        ("blocks-90-random", "generated/blocks-90.edges", partial(scattered, 3)),
        ("bitcoinalpha-one-cluster", "snap/soc-sign-bitcoinalpha.csv.gz", partial(scattered, 1)),
        *(
            (f"{Path(file).name.split('.')[0]}-{parts}", file, partial(drifted, parts))
            for file, _ in SIZED_GRAPHS
            for parts in SIZED_PART_COUNTS
        ),
    ]
    for name, file, make in recipes:
        path = bench.data / "starts" / f"{name}.csv"
        if not path.exists() and (bench.data / file).exists():
            graph = graphs.read(bench.data / file)
            rows = (f"{node},{part}\n" for node, part in zip(graph.names, make(graph), strict=True))
            path.parent.mkdir(exist_ok=True)
            path.write_text("node,part\n" + "".join(rows))
            print(f"Made {path}")
