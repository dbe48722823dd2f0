"""Reads the public graphs for the peers, and generates large ones."""

import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Integers = NDArray[np.int64]


@dataclass
class Graph:
    names: list[str]
    # Symmetric, without loops.
    adjacency: scipy.sparse.csr_array

    def edges(self) -> tuple[Integers, Integers, NDArray[np.float64]]:
        upper = scipy.sparse.triu(self.adjacency, format="coo")
        return upper.row.astype(np.int64), upper.col.astype(np.int64), upper.data

    def cut(self, parts: Integers) -> float:
        sources, targets, weights = self.edges()
        return float(weights[parts[sources] != parts[targets]].sum())

    def parts(self, assignment: dict[str, str]) -> Integers:
        return np.array([int(assignment[name]) for name in self.names])


def read(path: Path) -> Graph:
    """A Gset file with its weights, or an unweighted METIS file, edge list or CSV of numbers."""
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    rows = [line.replace(",", " ").split() for line in text.splitlines() if not line.startswith(("%", "#"))]
    is_gset, is_metis = path.parent.name == "gset", path.suffix == ".graph"
    index = {str(node + 1): node for node in range(int(rows[0][0]))} if is_gset or is_metis else {}
    if is_metis:
        rows = [[str(node), other] for node, row in enumerate(rows[1:], 1) for other in row]
    elif is_gset or not rows[0][0].isdigit():
        rows = rows[1:]
    weights = {}
    for row in filter(None, rows):
        u, v = (index.setdefault(name, len(index)) for name in row[:2])
        if u != v:
            weights[u, v] = weights[v, u] = float(row[2]) if is_gset else 1.0
    sources, targets = zip(*weights, strict=True)
    matrix = scipy.sparse.csr_array((list(weights.values()), (sources, targets)), shape=(len(index), len(index)))
    return Graph(list(index), matrix)


def read_pairs(path: Path) -> dict[str, str]:
    rows = (line.replace(",", " ").split() for line in path.read_text().splitlines() if line.strip())
    return {node: value for node, value in rows if node != "node"}


def write_pairs(path: Path, left: Integers, right: Integers, mode: str = "wb") -> None:
    """Writes a line of two numbers for each index, far faster than formatting them one by one."""
    powers = 10 ** np.arange(8, -1, -1)

    def field(numbers: Integers, end: str) -> NDArray[np.uint8]:
        digits = (numbers[:, None] // powers % 10 + ord("0")) * (np.maximum(numbers, 1)[:, None] >= powers)
        return np.column_stack([digits, np.full(len(numbers), ord(end))]).astype(np.uint8)

    with path.open(mode) as file:
        for first in range(0, len(left), 1 << 18):
            rows = slice(first, first + (1 << 18))
            text = np.hstack([field(left[rows], " "), field(right[rows], "\n")]).ravel()
            file.write(text[text != 0].tobytes())


def communities(folder: Path, edges: int, parts: int = 64) -> tuple[Path, Path]:
    """A graph with ten edges a node, nine in ten of them inside one of `parts` equal communities, and a start that
    has 3% of the nodes in a random part. Returns the two files."""
    graph, start = folder / f"communities-{edges}.txt", folder / f"start-{edges}.txt"
    nodes, random = edges // 10, np.random.default_rng(0)
    size = -(-nodes // parts)
    sources = np.repeat(np.arange(nodes), 10)
    inside = np.minimum(sources // size * size + random.integers(size, size=len(sources)), nodes - 1)
    targets = np.where(random.random(len(sources)) < 0.9, inside, random.integers(nodes, size=len(sources)))
    write_pairs(graph, sources, targets)
    drifted = np.where(random.random(nodes) < 0.03, random.integers(parts, size=nodes), np.arange(nodes) // size)
    write_pairs(start, np.arange(nodes), drifted)
    return graph, start
