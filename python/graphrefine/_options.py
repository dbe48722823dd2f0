"""The keyword arguments of `solve`, which docs/python.md explains. `None` is as good as leaving one out."""

import difflib
import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, Literal, Protocol, Required, TypedDict
from uuid import UUID

from ._result import Result


class Array(Protocol):
    """An array, series or data frame of numpy, pandas or polars."""

    def __array__(self) -> Any: ...


# By node, in the nodes' order, the name of a node attribute, or a file.
PerNode = Mapping[Any, Any] | Sequence[Any] | Array | str | os.PathLike[str]

# A data frame of pandas or polars, or a file.
Table = Array | str | os.PathLike[str]

Problem = Literal["densest_subgraph", "densify", "vertex_cover", "max_cut", "max_uncut", "min_cut", "max_agree"]


class ReadOptions(TypedDict, total=False):
    """The options of the file readers."""

    format: str
    duplicates: Literal["sum", "max", "first", "error"]
    columns: str
    header: bool
    separator: str
    decimal: Literal["point", "comma"]
    encoding: str
    sheet: str
    ids: Literal["id", "label"]
    sparsify: float
    signs: Literal["jaccard"]


class GraphOptions(TypedDict, total=False):
    """How to take the graph. Here alone `None` means something: `weight=None` gives every edge the weight 1."""

    weight: Hashable | None
    ends: tuple[Hashable, Hashable] | None
    hyperedges: bool | None
    read: ReadOptions | None


class Limits(TypedDict, total=False):
    tolerance: float | None
    capacity: float | None
    capacities: Mapping[Any, float] | str | None
    minimum: float | None
    minimums: Mapping[Any, float] | str | None
    drift: float | None
    even: bool | None


class Resource(Limits, total=False):
    """A further weight of the nodes, with limits of its own."""

    weights: Mapping[Any, float] | Sequence[float] | Array | str | None
    attribute: str | None


class Topology(TypedDict, total=False):
    """Where each part is. Without `parts`, the levels are columns of the part table."""

    levels: Required[Sequence[str]]
    parts: Mapping[Any, Sequence[Any]] | None


class Distances(TypedDict, total=False):
    """What a unit of weight costs between two parts, by `levels` or by a `matrix`."""

    levels: Mapping[str, float] | None
    matrix: Mapping[Any, Mapping[Any, float]] | Array | None
    default: float | None


class Spread(TypedDict, total=False):
    """At most `most` of the `nodes`, or of those that share a value of `attribute`, end in one domain of `level`."""

    nodes: Iterable[Any] | None
    attribute: str | None
    level: str | None
    most: int | None


class Webhook(TypedDict):
    """Where the service posts the job when it has ended."""

    url: str
    secret: str


class Options(GraphOptions, Limits, total=False):
    """Every field of a job."""

    problem: Required[Problem]
    metric: Literal["cut", "connectivity", "volume"] | None
    topology: Topology | Sequence[str] | None
    distances: Distances | None
    nodes: Table | None
    parts: Table | None
    start: PerNode | Set[Any] | Result | UUID | None
    warm_start: Mapping[Any, Any] | Result | UUID | None
    inside: Hashable | None
    start_absent: Literal["refuse", "ignore", "add"] | None
    start_default: Hashable | None
    start_column: str | int | None
    moves: int | None
    exact: bool | None
    cost: float | None
    moves_out: int | None
    moves_in: int | None
    move_costs: PerNode | None
    pinned: Iterable[Any] | str | None
    num_parts: int | None
    node_weights: PerNode | None
    resources: Mapping[str, Resource] | None
    allowed: Mapping[Any, Iterable[Any]] | str | None
    together: Iterable[Iterable[Any]] | str | None
    apart: Iterable[Iterable[Any]] | str | None
    spread: Iterable[Spread] | Spread | None
    connected: bool | None
    drain: Iterable[Any] | None
    add_parts: Iterable[Any] | None
    fewest_moves: bool | None
    reach: float | None
    waves: int | None
    waves_per_part: int | None
    copy_first: bool | None
    method: str | None
    options: Mapping[str, Any] | None
    time_limit: float | None
    frontier: int | None
    seed: int | None
    threads: int | None
    priority: int | None
    name: str | None
    labels: Mapping[str, str] | None
    webhook: Webhook | None


def check_keywords(given: Iterable[str], known: Collection[str], what: str = "keyword argument") -> None:
    """Python checks no `**options` against their type, and a misspelt rule must not be dropped."""
    for keyword in given:
        if keyword not in known:
            advice = "".join(f"; did you mean {near!r}?" for near in difflib.get_close_matches(str(keyword), known, 1))
            raise TypeError(f"unexpected {what} {keyword!r}{advice}")
