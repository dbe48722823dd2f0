"""Refine a graph solution by moving only a few nodes, with a certified bound.

`solve` runs a job on this machine, and `Client.solve` on a service. Both take `Options` and return a `Result`.
"""

from ._client import Client, StoredGraph
from ._errors import Error, JobFailed, Refusal, Unavailable
from ._job import Job, JobState
from ._local import solve
from ._options import GraphOptions, Options, ReadOptions, Resource, Webhook
from ._records import (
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
    Violation,
    Wave,
    WaveMove,
)
from ._result import Result

__all__ = [
    "Client",
    "Error",
    "Evenness",
    "FewestMoves",
    "Frontier",
    "FrontierPoint",
    "GraphOptions",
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
    "StartCheck",
    "StoredGraph",
    "Unavailable",
    "Violation",
    "Wave",
    "WaveMove",
    "Webhook",
    "solve",
]
