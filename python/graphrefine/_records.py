"""The parts of a result, with the fields of the HTTP API. docs/results.md says what they mean."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

Json = dict[str, Any]
Record = TypeVar("Record")


def build(record: type[Record], reply: Json, **converted: Any) -> Record:
    """A later service may add fields, which are dropped, and an earlier one may lack some, which are None."""
    names = (field.name for field in dataclasses.fields(record))  # type: ignore[arg-type]
    return record(**{name: reply.get(name) for name in names} | converted)


@dataclass(frozen=True, slots=True)
class Objective:
    """What the start and the answer are worth. No answer within the job's rules beats `bound`."""

    sense: Literal["minimize", "maximize"]
    start: float | None
    final: float
    bound: float
    gap: float | None
    captured: float | None
    bound_kind: str | None
    bound_is_probabilistic: bool | None


@dataclass(frozen=True, slots=True)
class Crossing:
    """The weight of the edges and hyperedges that span several domains of one level."""

    level: str
    start: float | None
    final: float


@dataclass(frozen=True, slots=True)
class Counted:
    """What the objective counts, in words, and how much weight crosses each level."""

    metric: str
    description: str
    total_weight: float
    crossing: list[Crossing]


@dataclass(frozen=True, slots=True)
class Traffic:
    """The weight between two parts or domains, or inside one if they are the same."""

    first: Any
    second: Any
    before: float | None
    after: float
    distance: float | None


@dataclass(frozen=True, slots=True)
class FewestMoves:
    """The moves made, or their cost. No answer with fewer than `bound` keeps the rules and reaches the target."""

    used: float
    bound: float
    reached: bool


@dataclass(frozen=True, slots=True)
class Evenness:
    """The largest ratio of a part's load to its fair share. No answer within the rules is below `bound`."""

    start: float | None
    final: float
    bound: float


@dataclass(frozen=True, slots=True)
class Move:
    """`change` is the objective's, when the moves are applied in order."""

    node: Any
    from_: Any
    to: Any
    change: float


@dataclass(frozen=True, slots=True)
class Placement:
    """A node that the start did not list, and the part that it was given."""

    node: Any
    to: Any


@dataclass(frozen=True, slots=True)
class Load:
    """How much of one resource a part holds."""

    weight: float
    start_weight: float
    capacity: float | None
    minimum: float | None


@dataclass(frozen=True, slots=True)
class Part:
    """One part, in the answer and at the start."""

    nodes: int
    weight: float
    start_nodes: int
    start_weight: float
    capacity: float | None
    minimum: float | None
    resources: dict[str, Load]


@dataclass(frozen=True, slots=True)
class Violation:
    """One place where the answer breaks a rule."""

    rule: str
    parts: list[Any]
    nodes: list[Any]
    amount: float
    detail: str


@dataclass(frozen=True, slots=True)
class WaveMove:
    """A move, or with `from_` None the placement of a new node."""

    node: Any
    from_: Any
    to: Any


@dataclass(frozen=True, slots=True)
class Wave:
    """Moves to apply together, and the objective after them."""

    moves: list[WaveMove]
    value: float
    # With `copy_first`, whether the wave is safe while it runs.
    safe: bool | None = None


@dataclass(frozen=True, slots=True)
class FrontierPoint:
    """The best value found within one budget, and the bound there. They mean nothing unless it is `feasible`."""

    budget: float
    value: float
    bound: float
    balanced: bool
    feasible: bool


@dataclass(frozen=True, slots=True)
class Frontier:
    """What each budget buys. Past `knee`, more buys less than the average."""

    points: list[FrontierPoint]
    knee: float


@dataclass(frozen=True, slots=True)
class Seconds:
    """Wall-clock times."""

    load: float
    solve: float


@dataclass(frozen=True, slots=True)
class StartCheck:
    """A job's start as it was understood, before any move."""

    nodes: int
    edges: int
    value: float | None
    placed: int
    parts: dict[Any, Part]
    feasible: bool
    violations: list[Violation]
    moves_needed: int | None
    notes: list[str]


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a solve has come. `fraction` runs from 0 to 1."""

    phase: str
    fraction: float
    best: float | None
    bound: float | None
