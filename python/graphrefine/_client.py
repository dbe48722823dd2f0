"""Runs jobs on a service."""

import hashlib
import io
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, Unpack
from uuid import UUID

import urllib3

from ._errors import Refusal, Unavailable, invalid
from ._graphs import GraphFile, Nodes, pack
from ._http import Connection
from ._job import Job
from ._options import GraphOptions, Options, check_keywords
from ._records import Json, StartCheck, build
from ._request import SET_PROBLEMS, Request
from ._result import Naming, Result, read_parts, read_violations


@dataclass(frozen=True)
class StoredGraph:
    """A graph on a service. Passed in place of the graph, it saves converting that again."""

    id: UUID
    # How it was read, such as what became of repeated pairs.
    notes: list[str]
    _nodes: Nodes | None = field(repr=False, compare=False)


class Client:
    """A service at `url`.

    A request that fails on the way or meets a busy service is sent up to `retries` more times, and makes one job at
    most. `timeout` is how many seconds the service may stay silent.
    """

    def __init__(self, url: str, key: str | None = None, *, retries: int = 8, timeout: float = 600) -> None:
        self._connection = Connection(url, key, retries, timeout)
        # The service's records, by each file's digest and options.
        self._uploaded: dict[Hashable, Json] = {}

    def solve(self, graph: Any, /, *, progress: bool | None = None, **options: Unpack[Options]) -> Result:
        """As `graphrefine.solve`, but on the service. `graph` may also be a `StoredGraph`, or the UUID of one."""
        job = self.submit(graph, **options)
        try:
            return job.result(progress=progress)
        except Unavailable as error:
            error.add_note(f"The job was accepted and may go on. Client.job({str(job.id)!r}) finds it again.")
            raise
        except KeyboardInterrupt as interrupt:
            job.cancel()
            try:
                return job.result(progress=False)
            except Refusal as refusal:
                if refusal.code != "no_result":
                    raise
            raise interrupt from None

    def submit(self, graph: Any, /, **options: Unpack[Options]) -> Job:
        """Queues the job that `solve` would run, and returns at once."""
        job, stored, request = self._send("/v1/jobs", graph, options)
        return Job(self._connection, UUID(job["id"]), request.naming(), stored.notes)

    def check(self, graph: Any, /, **options: Unpack[Options]) -> StartCheck:
        """Raises what `submit` would, or says how the start was understood. It uploads the graph, but makes no job."""
        reply, _, request = self._send("/v1/jobs/check", graph, options)
        naming = request.naming()
        return build(StartCheck, reply, parts=read_parts(reply, naming), violations=read_violations(reply, naming))

    def upload(self, graph: Any, /, *, name: str | None = None, **options: Unpack[GraphOptions]) -> StoredGraph:
        """Stores a graph for many jobs."""
        check_keywords(options, GraphOptions.__annotations__)
        return self._store(pack(graph, options), name, may_reuse=False)

    def job(self, job_id: UUID | str) -> Job:
        """A job that was submitted elsewhere. Its nodes and labels come back as text."""
        return self._job(self._connection.call("GET", f"/v1/jobs/{UUID(str(job_id))}"))

    def jobs(
        self, *, labels: Mapping[str, str] | None = None, name: str | None = None, status: str | None = None
    ) -> Iterator[Job]:
        """Yields the jobs that have all these labels, `name` within their name, and this status, newest first."""
        wanted = {"label": [f"{key}:{value}" for key, value in (labels or {}).items()], "name": name, "status": status}
        query = {parameter: value for parameter, value in wanted.items() if value}
        while True:
            page = self._connection.call("GET", "/v1/jobs", **query)
            yield from map(self._job, page["items"])
            if page["next_cursor"] is None:
                return
            query["cursor"] = page["next_cursor"]

    def close(self) -> None:
        """Closes the idle connections."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _job(self, record: Json) -> Job:
        return Job(self._connection, UUID(record["id"]), Naming(is_set=record["problem"] in SET_PROBLEMS), [])

    def _send(self, path: str, graph: Any, options: Options) -> tuple[Json, StoredGraph, Request]:
        check_keywords(options, Options.__annotations__)

        def send(stored: StoredGraph, request: Request) -> tuple[Json, StoredGraph, Request]:
            return self._connection.create(path, *_body(request, stored.id)), stored, request

        if isinstance(graph, UUID):
            graph = StoredGraph(graph, self._connection.call("GET", f"/v1/graphs/{graph}")["notes"], None)
        if isinstance(graph, StoredGraph):
            if misplaced := sorted(options.keys() & GraphOptions.__annotations__):
                raise invalid(misplaced[0], "the graph is stored already; pass this to upload")
            return send(graph, Request(graph._nodes, options))
        packed = pack(graph, options)
        request = Request(packed.nodes, options)
        try:
            return send(self._store(packed, None, may_reuse=True), request)
        except Refusal as refusal:
            if refusal.code != "graph_not_found":
                raise
        # The service has deleted the copy that it had.
        return send(self._store(packed, None, may_reuse=False), request)

    def _store(self, graph: GraphFile, name: str | None, *, may_reuse: bool) -> StoredGraph:
        with graph.content.open("rb") if isinstance(graph.content, Path) else io.BytesIO(graph.content) as file:
            identity = hashlib.file_digest(file, "sha256").digest(), frozenset(graph.read.items())
            if not (may_reuse and identity in self._uploaded):
                file.seek(0)
                name = name or (graph.content.name if isinstance(graph.content, Path) else None)
                query = graph.read | ({"name": name} if name else {})
                self._uploaded[identity] = self._connection.create(
                    "/v1/graphs", file, "application/octet-stream", **query
                )
        record = self._uploaded[identity]
        return StoredGraph(UUID(record["id"]), graph.telling(record["notes"]), graph.nodes)


def _body(request: Request, graph_id: UUID) -> tuple[bytes, str]:
    job = request.json(graph_id=str(graph_id))
    if not request.files:
        return job, "application/json"
    files = {name: file.read_bytes() if isinstance(file, Path) else file for name, file in request.files.items()}
    return urllib3.encode_multipart_formdata({"job": job, **files})
