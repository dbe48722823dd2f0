"""Compares the memory that the service reserves for a job with the peak that its worker reaches."""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import graphs
from .harness import Bench, Client, Json, Service, table

# Long enough for the cycle LP and the trees to grow.
SECONDS = 5
# The worker with limited memory has this much more than the job's estimate.
SPARE_BYTES = 64_000_000
TRIANGLE: Json = {"edges": [[1, 2], [2, 3], [3, 1]]}


@dataclass
class Case:
    name: str
    # A file, or an inline graph.
    graph: Path | Json
    job: Json
    # Whether the estimate must also be at most three times the peak plus 30 MB.
    is_ordinary: bool = True


@dataclass
class Measurement:
    """Bytes: what the job is admitted on, what it is granted with its bounds, and what it takes."""

    estimate: int
    granted: int
    peak: int


def every_method(bench: Bench) -> Iterator[Case]:
    social, mesh = bench.data / "snap" / "facebook_combined.txt", bench.data / "gset" / "G55.txt"
    halves = {"assignment": {str(node): node % 2 for node in range(4039)}}
    members = {"members": list(range(0, 4039, 10))}
    cut: Json = {"problem": "max_cut", "start": halves, "budget": {"moves": 200}}
    dense: Json = {"problem": "densify", "start": members, "budget": {"moves": 50}}
    exactly: Json = {"budget": {"moves": 50, "exact": True}}
    yield Case("max-cut, G1", bench.data / "gset" / "G1.txt", {"problem": "max_cut"})
    yield Case("max-cut", social, {"problem": "max_cut"})
    yield Case("max-cut, 200 moves", social, cut)
    yield Case("max-cut, a frontier", social, cut | {"frontier": 10})
    yield Case("3-cut, G55", mesh, {"problem": "max_cut", "num_parts": 3})
    yield Case("clustering, G6", bench.data / "gset" / "G6.txt", {"problem": "max_agree"})
    yield Case("densify", social, dense)
    yield Case("densest subgraph", social, dense | {"problem": "densest_subgraph"})
    yield Case("vertex cover", social, dense | {"problem": "vertex_cover"})
    yield Case("`exact`, 100 nodes", bench.data / "biqmac" / "pw01_100.0", {"problem": "max_cut", "method": "exact"})
    for method in ("exact", "greedy", "local_search", "sdp"):
        yield Case(f"`{method}`", social, cut | {"method": method})
    yield Case("`sdp`, polished", social, cut | {"method": "sdp", "options": {"polish": True}})
    yield Case("`random`", social, cut | exactly | {"method": "random"})
    yield Case("`black_box`", social, dense | exactly | {"method": "black_box"})
    yield Case("`frank_wolfe`", social, dense | {"method": "frank_wolfe"})
    yield Case("`gaussian_sampling`", mesh, {"problem": "max_cut", "num_parts": 3, "method": "gaussian_sampling"})
    for method in ("lp", "lp_bicriteria"):
        yield Case(f"`{method}`", social, cut | {"problem": "min_cut", "method": method})
    ring: Json = {"edges": [[node, (node + step) % 20] for node in range(20) for step in (1, 3, 7)]}
    small: Json = {"start": {"assignment": {str(node): node % 2 for node in range(20)}}, "budget": {"moves": 3}}
    yield Case("`sos`", ring, small | {"problem": "max_cut", "method": "sos", "budget": {"moves": 3, "exact": True}})
    yield Case("`fptas`", ring, small | {"problem": "min_cut", "method": "fptas"})


def large_jobs(bench: Bench) -> Iterator[Case]:
    nodes = 30_000
    file, start = graphs.communities(bench.scratch, 10 * nodes)
    scratch: Json = {"problem": "min_cut", "num_parts": 64, "balance": {"tolerance": 0.03}}
    drifted = scratch | {"start": {"assignment": graphs.read_pairs(start)}, "budget": {"moves": 600}}
    yield Case("64 parts from scratch", file, scratch)
    yield Case("64 parts, 600 moves", file, drifted)
    yield Case("64 parts, a frontier and waves", file, drifted | {"frontier": 50, "waves": {"size": 5}})
    yield Case("max-cut, 0.3 M edges", file, {"problem": "max_cut"})
    yield Case("10,000 parts", file, scratch | {"num_parts": 10_000}, False)
    weights = {str(node): 1 + node % 7 for node in range(nodes)}
    resources = {f"r{index}": {"weights": weights, "tolerance": 0.1} for index in range(16)}
    yield Case("16 resources", file, drifted | {"resources": resources}, False)
    rules: Json = {
        "allowed": {str(node): [(node + part) % 64 for part in range(32)] for node in range(0, nodes, 3)},
        "together": [[node, node + 3] for node in range(1, nodes - 3, 6)],
        "apart": [list(range(node, node + 24, 3)) for node in range(2, nodes - 24, 24)],
    }
    yield Case("groups and allowed parts", file, scratch | rules, False)
    yield Case("connected parts", file, drifted | {"connected": True}, False)


def many_parts() -> Iterator[Case]:
    million: Json = {"num_parts": 1_000_000}
    moved: Json = {"start": {"assignment": {"1": 0, "2": 1, "3": 1}}}
    limits: Json = {"balance": {"capacity": 1}, "budget": {"moves": 2, "per_part": {"in": 1, "out": 1}}}
    resources = {f"r{index}": {"weights": {"1": 1}, "capacity": 1} for index in range(20)}
    for name, job in (
        ("max-cut", million | {"problem": "max_cut"}),
        ("clustering", million | {"problem": "max_agree"}),
        ("min-cut with limits", million | moved | limits | {"problem": "min_cut", "waves": {"size": 1}, "frontier": 3}),
        ("`greedy`", million | {"problem": "max_cut", "method": "greedy"}),
    ):
        yield Case(f"a million parts, {name}", TRIANGLE, job, False)
    job = {"problem": "min_cut", "num_parts": 100_000, "resources": resources}
    yield Case("100,000 parts, 20 resources", TRIANGLE, moved | job, False)


@contextlib.contextmanager
def worker(bench: Bench, api: Service, settings: dict[str, str]) -> Iterator[tuple[int, Path]]:
    """Runs a worker for one job at a time, and yields its process id and its log."""
    inherited = {key: x for key, x in os.environ.items() if not key.startswith(("GRAPHREFINE_", "DATABASE_URL"))}
    command = [str(bench.program), "worker", "--workers", "1", "--data-dir", str(api.folder / "data")]
    with tempfile.NamedTemporaryFile(dir=bench.scratch) as log:
        environment = inherited | settings | {"GRAPHREFINE_LOG": "warn,graphrefine::worker=debug"}
        process = subprocess.Popen(command, stderr=log, env=environment)
        try:
            yield process.pid, Path(log.name)
        finally:
            process.terminate()
            process.wait()


def resident_bytes(pid: int, kind: str) -> int:
    """The resident memory that /proc reports under this name, without the program's own code."""
    fields = dict(line.split(":") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return 1024 * (int(fields[kind].split()[0]) - int(fields["RssFile"].split()[0]))


def run_to_its_end(client: Client, request: Json) -> None:
    job = client.call("/v1/jobs?wait=60", request)
    while job["status"] in ("queued", "running") and not job["waiting"]:
        job = client.call(f"/v1/jobs/{job['id']}?wait=60")
    assert job["status"] == "succeeded", job


def measure(bench: Bench, api: Service, request: Json, memory_bytes: int | None = None) -> Measurement:
    """Runs the job on a new worker, because a process's peak never falls."""
    settings = {"GRAPHREFINE_WORKER_MEMORY_BYTES": str(memory_bytes)} if memory_bytes else {}
    with worker(bench, api, settings) as (pid, log):
        run_to_its_end(api.client(), {"graph": TRIANGLE, "problem": "max_cut", "method": "greedy", "threads": 1})
        time.sleep(0.1)
        idle = resident_bytes(pid, "VmRSS")
        run_to_its_end(api.client(), request)
        peak = resident_bytes(pid, "VmHWM") - idle
        *_, claim = (event for event in map(json.loads, log.read_text().splitlines()) if event["message"] == "solving")
    return Measurement(claim["memory_bytes"] - claim["bound_bytes"], claim["memory_bytes"], peak)


def run(bench: Bench) -> None:
    misses: list[str] = []

    def rows(api: Service) -> Iterator[Sequence[object]]:
        cases = [*every_method(bench), *large_jobs(bench), *many_parts()]
        methods = {method["name"] for method in api.client().call("/v1/methods")["items"]}
        assert methods == {case.job.get("method", "auto") for case in cases}, "every method needs a case"
        for case in cases:
            graph = {"graph_id": api.upload(case.graph)} if isinstance(case.graph, Path) else {"graph": case.graph}
            request = graph | case.job | {"time_limit_seconds": SECONDS}
            ample = measure(bench, api, request)
            limited = [
                measure(bench, api, request, ample.estimate + spare)
                if ample.granted > ample.estimate + spare
                else ample
                for spare in (0, SPARE_BYTES)
            ]
            if any(run.peak > run.granted for run in [ample, *limited]):
                misses.append(f"{case.name}: the peak is above the estimate")
            if case.is_ordinary and ample.estimate > 3 * ample.peak + 30e6:
                misses.append(f"{case.name}: the estimate is too high")
            figures = ample.estimate, limited[0].peak, limited[1].peak, ample.granted, ample.peak
            yield case.name, *(figure / 1e6 for figure in figures)

    header = ["job", "estimate", "peak in that", "peak in 64 MB more", "with full bounds", "peak in that"]
    with bench.service(workers=0) as api:
        table("Estimated and measured MB", header, rows(api))
    assert not misses, misses
