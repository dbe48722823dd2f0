"""The service around the solvers: uploads, the queue, and polls."""

import gzip
import statistics
import subprocess
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import networkx

from . import graphs
from .harness import Bench, Json, Service, table, timed

TINY_JOB: Json = {
    "graph": {"edges": [["a", "b"], ["b", "c"], ["c", "d"]]},
    "problem": "min_cut",
    "start": {"assignment": {"a": "0", "b": "1", "c": "0", "d": "1"}},
    "budget": {"moves": 1},
}

COPY_A_FINISHED_JOB = """
    insert into jobs
    select (jsonb_populate_record(job, jsonb_build_object('id', gen_random_uuid()))).*
    from (select jobs as job from jobs where status = 'succeeded' limit 1) as one, generate_series(1, 100000)
"""


def upload(bench: Bench) -> None:
    packed, plain = bench.data / "snap" / "com-dblp.csv.gz", bench.scratch / "dblp.csv"
    plain.write_bytes(gzip.decompress(packed.read_bytes()))

    def rows() -> Iterator[Sequence[object]]:
        for label, path in (("gzip", packed), ("plain", plain)):
            with bench.service() as service:
                ours = statistics.median(timed(service.upload, path)[1] for _ in range(5))
                edges = service.client().call("/v1/graphs")["items"][0]["edges"]
            graph, theirs = timed(networkx.read_edgelist, path)
            assert graph.number_of_edges() == edges
            yield label, ours, theirs, f"{theirs / ours:.1f}×"

    table("DBLP until stored", ["file", "ours, s", "`networkx.read_edgelist`, s", "ratio"], rows())
    with bench.service() as service:
        graph_id = service.upload(packed)
        start = {"members": list(graphs.read_pairs(bench.data / "starts" / "dblp-community.csv"))}
        job: Json = {"problem": "densest_subgraph", "start": start, "budget": {"moves": 755, "exact": True}}
        seconds = statistics.median(
            service.solve(graph_id, method="greedy", **job)["seconds"]["solve"] for _ in range(5)
        )
        print(f"\n`greedy` with 755 moves on DBLP: {seconds:.3f} s; the service peaked at {service.megabytes():.0f} MB")


def polls_while_solving(service: Service, graph_id: str) -> float:
    """The 99th percentile, in seconds."""
    client = service.client()
    job = client.call("/v1/jobs", {"graph_id": graph_id, "problem": "max_cut", "time_limit_seconds": 6})
    latencies = []
    for _ in range(1000):
        time.sleep(0.003)
        status, seconds = timed(client.call, f"/v1/jobs/{job['id']}")
        latencies.append(seconds)
    assert status["status"] == "running"
    client.call(f"/v1/jobs/{job['id']}?wait=60")
    return float(statistics.quantiles(latencies, n=100)[98])


def queue(bench: Bench) -> None:
    with bench.service() as service:
        graph_id = service.upload(bench.data / "gset" / "G22.txt")

        def tiny_jobs(count: int) -> list[float]:
            client = service.client()
            return [timed(client.solve, TINY_JOB)[1] for _ in range(count)]

        def figures() -> list[float]:
            latency = statistics.median(tiny_jobs(300))
            with ThreadPoolExecutor(8) as clients:
                seconds = timed(lambda: list(clients.map(tiny_jobs, [200] * 8)))[1]
            return [1000 * latency, 1600 / seconds, 1000 * polls_while_solving(service, graph_id)]

        def rows() -> Iterator[Sequence[object]]:
            yield "none", *figures()
            socket = next((service.folder / "data").rglob(".s.PGSQL.5432")).parent
            subprocess.run(
                ["psql", "-qh", str(socket), "-U", "graphrefine", "postgres", "-c", COPY_A_FINISHED_JOB], check=True
            )
            yield 100_000, *figures()

        header = ["finished jobs", "POST to result, median ms", "jobs a second, 8 clients", "poll under load, p99 ms"]
        table("Tiny jobs", header, rows())
