"""A job on a service."""

import math
import time
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import quote
from uuid import UUID

from ._errors import JobFailed
from ._http import Connection
from ._progress import progress_bar
from ._records import Json, Progress, Traffic, build
from ._result import Naming, Result, read_result

# How long the service holds each poll, unless the job ends. Workers publish their progress as often.
POLL_SECONDS = 0.25
# A cancelled job stops within moments, so this bounds only the wait for a worker that has died.
CANCEL_SECONDS = 30


@dataclass(frozen=True)
class JobState:
    """A job at one moment. `error` and `webhook` are as the HTTP API gives them."""

    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    attempts: int
    progress: Progress | None
    error: dict[str, Any] | None
    webhook: dict[str, Any] | None
    name: str | None = None
    labels: dict[str, str] = field(default_factory=dict, hash=False)

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")


class Job:
    """Made by `Client.submit`, `Client.job` and `Client.jobs`."""

    def __init__(self, connection: Connection, job_id: UUID, naming: Naming, graph_notes: list[str]) -> None:
        self.id = job_id
        self._connection = connection
        self._path = f"/v1/jobs/{job_id}"
        self._naming = naming
        self._graph_notes = graph_notes

    def __repr__(self) -> str:
        return f"<Job {self.id} on {self._connection.url}>"

    def state(self) -> JobState:
        return _read_state(self._connection.call("GET", self._path))

    def follow(self, timeout: float | None = None) -> Iterator[JobState]:
        """Yields the state now and at each change, until the job ends or `timeout` raises `TimeoutError`."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        yield (state := self.state())
        while not state.has_ended:
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {self.id} is still {state.status}")
            latest = _read_state(self._connection.call("GET", self._path, wait=POLL_SECONDS))
            if latest != state:
                yield (state := latest)

    def result(self, timeout: float | None = None, *, progress: bool | None = None) -> Result:
        """Waits for the job's end. An interrupt or a `TimeoutError` leaves the job running."""
        with progress_bar(progress) as show:
            for state in self.follow(timeout):
                show(state.progress or Progress(state.status, float(state.has_ended), None, None))
        if state.error:
            raise JobFailed(state.error["code"], state.error["detail"])
        report = self._connection.call("GET", f"{self._path}/result")
        assignment = self._connection.call("GET", f"{self._path}/assignment")["assignment"]
        return read_result(report, assignment, self._graph_notes, self._naming)

    def traffic(self, level: str = "part", limit: int = 10_000) -> list[Traffic]:
        """The weight between the heaviest pairs of parts, or of a level's domains, before and after the moves."""
        reply = self._connection.call("GET", f"{self._path}/traffic", level=level, limit=limit)
        groups = list(map(self._naming.label, reply["groups"])) if level == "part" else reply["groups"]
        return [build(Traffic, at, first=groups[at["first"]], second=groups[at["second"]]) for at in reply["pairs"]]

    def reasons(self, node: Hashable) -> Json:
        """Why `node` ends where it does, as the HTTP API gives it but with the caller's nodes and labels."""
        naming = self._naming
        restore = dict.fromkeys(["node", "nodes"], naming.node) | dict.fromkeys(
            ["part", "before", "after"], naming.label
        )

        def restored(key: str, value: Any) -> Any:
            if isinstance(value, dict):
                return {name: restored(name, inner) for name, inner in value.items()}
            if isinstance(value, list):
                return [restored(key, item) for item in value]
            return restore[key](value) if key in restore and value is not None else value

        reply = self._connection.call("GET", f"{self._path}/nodes/{quote(naming.node_text(node), safe='')}")
        return {name: restored(name, value) for name, value in reply.items()}

    def cancel(self) -> JobState:
        """Stops the job. A running one keeps its best answer so far as its result, and a queued one has none."""
        return _read_state(self._connection.call("POST", f"{self._path}/cancel", wait=CANCEL_SECONDS))

    def delete(self) -> None:
        """Deletes the job and its result from the service."""
        self._connection.call("DELETE", self._path)


def _read_state(job: Json) -> JobState:
    progress = job["progress"] and build(Progress, job["progress"])
    return build(JobState, job, progress=progress, labels=job.get("labels", {}))
