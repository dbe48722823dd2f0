"""A job's answer, in the caller's own nodes and labels."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _drawing, _views
from ._errors import warn_of
from ._records import (
    Counted,
    Crossing,
    Evenness,
    FewestMoves,
    Frontier,
    FrontierPoint,
    Json,
    Load,
    Move,
    Objective,
    Part,
    Placement,
    Seconds,
    Violation,
    Wave,
    WaveMove,
    build,
)

if TYPE_CHECKING:
    import pandas
    import polars
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Result:
    """The moves, what they gain, and how close that is to the best possible. It prints as a summary."""

    objective: Objective
    optimal: bool
    stop_reason: str
    moves: list[Move]
    assignment: dict[Any, Any]
    # The nodes in the set, for the problems that choose one.
    members: set[Any] | None
    placed: int
    parts: dict[Any, Part]
    feasible: bool
    balanced: bool
    violations: list[Violation]
    moves_needed: int | None
    proved_infeasible: bool
    conflict: list[Violation]
    fewest_moves: FewestMoves | None
    evenness: Evenness | None
    waves: list[Wave] | None
    over_budget: bool
    method: str
    relaxation: float | None
    seconds: Seconds
    frontier: Frontier | None
    notes: list[str]
    # How the graph was read, such as what became of repeated pairs.
    graph_notes: list[str]
    # Where the nodes that the start did not list were placed.
    placements: list[Placement] = field(default_factory=list)
    counted: Counted | None = None
    # The ends of the edges of a graph in memory, for `plot`.
    _links: _drawing.Links | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return _views.summary(self)

    def _repr_html_(self) -> str:
        return _views.page(self)

    def plot(self, axes: "Axes | None" = None, *, edges: Iterable[Any] | None = None) -> "Axes":
        """Draws the graph with its moves, using matplotlib and networkx.

        `edges` is needed for a graph that was a file or a matrix, or had over 100,000 edges.
        """
        if edges is None:
            return _drawing.plot(self, self._links, axes)
        pairs = list(edges)
        return _drawing.plot(self, ([pair[0] for pair in pairs], [pair[1] for pair in pairs]), axes)

    def to_pandas(self, table: _views.Table = "moves") -> "pandas.DataFrame":
        """One of the result's tables as a data frame of pandas."""
        import pandas

        columns = _views.columns(self, table).items()
        return pandas.DataFrame(
            {name: pandas.Series(cells, dtype=None if _views.is_plain(cells) else object) for name, cells in columns}
        )

    def to_polars(self, table: _views.Table = "moves") -> "polars.DataFrame":
        """One of the result's tables as a data frame of polars."""
        import polars

        columns = _views.columns(self, table).items()
        return polars.DataFrame(
            [polars.Series(name, cells, None if _views.is_plain(cells) else polars.Object) for name, cells in columns]
        )

    def plot_frontier(self, axes: "Axes | None" = None) -> "Axes":
        """Draws value and bound against the budget with matplotlib, on new axes unless some are given."""
        return _views.plot_frontier(self, axes)


@dataclass(frozen=True)
class Naming:
    """Turns the program's texts back into the caller's objects."""

    node: Callable[[str], Any] = str
    label: Callable[[str], Any] = str
    is_set: bool = False
    # The inverse of `node`.
    node_text: Callable[[Any], str] = str
    links: _drawing.Links | None = None


def read_result(report: Json, assignment: dict[str, str], graph_notes: list[str], naming: Naming) -> Result:
    node, label = naming.node, naming.label

    def step(move: Json) -> tuple[Any, Any, Any]:
        return node(move["node"]), None if move["from"] is None else label(move["from"]), label(move["to"])

    def wave(wave: Json) -> Wave:
        return Wave([WaveMove(*step(move)) for move in wave["moves"]], wave["value"], wave.get("safe"))

    def point(point: Json) -> FrontierPoint:
        return build(FrontierPoint, point, feasible=point.get("feasible", point["balanced"]))

    waves, frontier, counted = report.get("waves"), report.get("frontier"), report.get("counted")
    warn_of(graph_notes + report.get("notes", []))
    return build(
        Result,
        report,
        objective=build(Objective, report["objective"]),
        moves=[Move(*step(move), move["change"]) for move in report["moves"]],
        placements=[Placement(node(new["node"]), label(new["to"])) for new in report.get("placements", [])],
        assignment={node(name): label(part) for name, part in assignment.items()},
        members={node(name) for name, part in assignment.items() if part == "1"} if naming.is_set else None,
        parts=read_parts(report, naming),
        # Results that the first release stored have only `balanced`.
        feasible=report.get("feasible", report["balanced"]),
        violations=read_violations(report, naming),
        proved_infeasible=report.get("proved_infeasible", False),
        conflict=read_violations({"violations": report.get("conflict", [])}, naming),
        fewest_moves=build(FewestMoves, report["fewest_moves"]) if "fewest_moves" in report else None,
        evenness=build(Evenness, report["evenness"]) if "evenness" in report else None,
        waves=None if waves is None else list(map(wave, waves)),
        seconds=build(Seconds, report["seconds"]),
        frontier=frontier and Frontier(list(map(point, frontier["points"])), frontier["knee"]),
        notes=report.get("notes", []),
        graph_notes=graph_notes,
        counted=counted and build(Counted, counted, crossing=[build(Crossing, level) for level in counted["crossing"]]),
        _links=naming.links,
    )


def read_parts(report: Json, naming: Naming) -> dict[Any, Part]:
    def loads(part: Json) -> dict[str, Load]:
        return {name: build(Load, load) for name, load in part.get("resources", {}).items()}

    return {naming.label(name): build(Part, part, resources=loads(part)) for name, part in report["parts"].items()}


def read_violations(report: Json, naming: Naming) -> list[Violation]:
    return [
        build(
            Violation, broken, parts=[*map(naming.label, broken["parts"])], nodes=[*map(naming.node, broken["nodes"])]
        )
        for broken in report.get("violations", [])
    ]
