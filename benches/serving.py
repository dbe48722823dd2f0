"""The service around the solvers: uploads, the queue, and polls."""

import gzip
import statistics
import subprocess
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy

from . import graphs
from .harness import Bench, Json, Service, table, timed

TINY_JOB: Json = {
    "graph": {"edges": [["a", "b"], ["b", "c"], ["c", "d"]]},
    "problem": "min_cut",
    "start": {"assignment": {"a": "0", "b": "1", "c": "0", "d": "1"}},
    "budget": {"moves": 1},
}

EXPLAINED_EDGES = 1_000_000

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


def explanations(bench: Bench) -> None:
    """The routes that a result's page calls, on a million random edges. Every call reads the job's request again."""

    def rows() -> Iterator[Sequence[object]]:
        for nodes, parts in [(100_000, 16), (100_000, 1000), (500_000, 16)]:
            ends = numpy.random.default_rng(1).integers(nodes, size=(EXPLAINED_EDGES, 2))
            path = bench.scratch / "edges.csv"
            path.write_text("source,target\n" + "".join(f"service-{u},service-{v}\n" for u, v in ends.tolist()))
            start = {f"service-{node}": f"host-{node % parts}" for node in numpy.unique(ends).tolist()}
            job: Json = {"problem": "min_cut", "method": "greedy", "budget": {"moves": 1000}}
            job |= {"start": {"assignment": start}, "balance": {"tolerance": 0.05}}
            with bench.service() as service:
                client = service.client()
                address = f"/v1/jobs/{client.call('/v1/jobs', job | {'graph_id': service.upload(path)})['id']}"
                while client.call(f"{address}?wait=60")["status"] in ("queued", "running"):
                    pass
                moved = client.call(f"{address}/result")["moves"][0]["node"]
                routes = [f"nodes/{moved}", "traffic", "picture?limit=300&part=host-0"]
                slowest = [max(timed(client.call, f"{address}/{route}")[1] for _ in range(5)) for route in routes]
            yield len(start), parts, *slowest

    header = ["nodes", "parts", "a node's reasons, s", "the traffic, s", "a part's boundary, s"]
    table(f"Over HTTP: {EXPLAINED_EDGES:,} edges, the slowest of 5 calls", header, rows())
