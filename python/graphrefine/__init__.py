"""Refine a graph solution by moving only a few nodes, with a certified bound.

`solve` runs a job on this machine, and `Client.solve` on a service. Both take `Options` and return a `Result`.
"""

from typing import TYPE_CHECKING

from ._client import Client, StoredGraph
from ._errors import Error, InputWarning, JobFailed, Refusal, Unavailable
from ._job import Job, JobState
from ._local import solve
from ._local import version as _version
from ._options import Distances, GraphOptions, Options, ReadOptions, Resource, Spread, Topology, Webhook
from ._records import (
    Counted,
    Crossing,
    Evenness,
    FewestMoves,
    Frontier,
    FrontierPoint,
    Load,
    Move,
    Objective,
    Part,
    Placement,
    Progress,
    Seconds,
    StartCheck,
    Traffic,
    Violation,
    Wave,
    WaveMove,
)
from ._result import Result

__all__ = [
    "Client",
    "Counted",
    "Crossing",
    "Distances",
    "Error",
    "Evenness",
    "FewestMoves",
    "Frontier",
    "FrontierPoint",
    "GraphOptions",
    "InputWarning",
    "Job",
    "JobFailed",
    "JobState",
    "Load",
    "Move",
    "Objective",
    "Options",
    "Part",
    "Placement",
    "Progress",
    "ReadOptions",
    "Refusal",
    "Resource",
    "Result",
    "Seconds",
    "Spread",
    "StartCheck",
    "StoredGraph",
    "Topology",
    "Traffic",
    "Unavailable",
    "Violation",
    "Wave",
    "WaveMove",
    "Webhook",
    "solve",
]

if TYPE_CHECKING:
    __version__: str
else:
    # Looking up the version would slow down every import.
    def __getattr__(name: str) -> str:
        if name == "__version__":
            return _version()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
