"""Starts and measures graphrefine, as a service and as a command."""

import contextlib
import http.client
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]


class Client:
    """One keep-alive connection to the service."""

    def __init__(self, address: str) -> None:
        self.connection = http.client.HTTPConnection(address, timeout=600)

    def call(self, path: str, body: Json | bytes | None = None) -> Json:
        payload = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {"Content-Type": "application/json"} if isinstance(body, dict) else {}
        self.connection.request("GET" if body is None else "POST", path, payload, headers)
        reply = self.connection.getresponse()
        content: Json = json.load(reply)
        if reply.status >= 400:
            raise RuntimeError(f"{path}: {content}")
        return content

    def solve(self, request: Json) -> Json:
        job = self.call("/v1/jobs?wait=60", request)
        while job["status"] in ("queued", "running"):
            job = self.call(f"/v1/jobs/{job['id']}?wait=60")
        return self.call(f"/v1/jobs/{job['id']}/result")


@dataclass
class Service:
    address: str
    pid: int
    folder: Path

    def client(self) -> Client:
        return Client(self.address)

    def upload(self, path: Path) -> str:
        return str(self.client().call("/v1/graphs", path.read_bytes())["id"])

    def solve(self, graph_id: str, **request: Any) -> Json:
        return self.client().solve({"graph_id": graph_id, **request})

    def traced(self, graph_id: str, message: str, **request: Any) -> tuple[Json, list[Json]]:
        """Solves, and returns the result and the solver's log events with this message."""
        with (self.folder / "log").open() as log:
            log.seek(0, os.SEEK_END)
            result = self.solve(graph_id, **request)
            return result, [event for event in map(json.loads, log) if event.get("message") == message]

    def megabytes(self, kind: str = "VmHWM") -> float:
        """The process's peak resident memory, or with "VmRSS" its present one. Linux only."""
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(kind)) / 1024


@dataclass
class Run:
    output: str
    seconds: float
    megabytes: float


@dataclass
class Bench:
    program: Path
    data: Path
    scratch: Path
    mixing: Path | None
    mqlib: Path | None
    biqbin: Path | None
    gpmetis: Path | None
    baseline: Path | None

    @contextlib.contextmanager
    def service(self, log: str = "warn", workers: int | None = None) -> Iterator[Service]:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        folder.chmod(0o755)
        settings = {key: x for key, x in os.environ.items() if not key.startswith(("GRAPHREFINE_", "DATABASE_URL"))}
        command = [str(self.program), "serve", "--listen", "127.0.0.1:0", "--data-dir", str(folder / "data")]
        if workers is not None:
            command += ["--workers", str(workers)]
        with (folder / "log").open("w") as errors:
            process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=errors, text=True, env=settings | {"GRAPHREFINE_LOG": log}
            )
        try:
            assert process.stdout is not None
            yield Service(process.stdout.readline().split("http://")[1].strip(), process.pid, folder)
        finally:
            process.terminate()
            process.wait()

    def command(self, *arguments: object) -> Run:
        # A child's peak memory starts from its parent's, so a fresh interpreter stands between.
        watcher = (
            "import resource, subprocess, sys, time; began = time.perf_counter();"
            "subprocess.run(sys.argv[1:], check=True); seconds = time.perf_counter() - began;"
            "print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
        )
        command = [sys.executable, "-S", "-c", watcher, str(self.program), *map(str, arguments)]
        *output, figures = subprocess.check_output(command, text=True).splitlines()
        seconds, megabytes = map(float, figures.split())
        return Run("\n".join(output), seconds, megabytes)


def timed(task: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return task(*arguments, **options), time.perf_counter() - began


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is measured."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        return f"{value:,}" if isinstance(value, int) else str(value)

    print(f"\n{title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
