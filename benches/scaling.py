"""How time and memory grow with the graph, and what a second thread buys."""

import json
import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from . import graphs
from .harness import Bench, Json, Service, table, timed
from .relaxations import TRACE


def threads(bench: Bench) -> None:
    def rows() -> Iterator[Sequence[object]]:
        with bench.service(TRACE) as service, bench.service(TRACE) as twin, ThreadPoolExecutor(1) as beside:
            file = graphs.communities(bench.scratch, 1_000_000)[0]
            large, twin_large = service.upload(file), twin.upload(file)
            small = service.upload(bench.data / "gset" / "G55.txt")

            def sweeps(graph_id: str, count: int, service: Service = service) -> float:
                job: Json = {"problem": "max_cut", "method": "sdp", "time_limit_seconds": 3}
                events = service.traced(graph_id, "sdp sweeps", threads=count, **job)[1]
                return float(next(event["sweeps"] / event["seconds"] for event in events if event["sweeps"] >= 40))

            def separate_sweeps(graph_id: str, count: int) -> float:
                """What the machine allows: the threads share nothing but its caches and memory."""
                others = [beside.submit(sweeps, twin_large, 1, twin) for _ in range(count - 1)]
                return sweeps(graph_id, 1) + sum(other.result() for other in others)

            def partitions(graph_id: str, count: int) -> float:
                job: Json = {"problem": "min_cut", "method": "local_search", "num_parts": 64, "threads": count}
                return float(1 / service.traced(graph_id, "cycle", balance={"tolerance": 0.03}, **job)[1][0]["seconds"])

            def moves(graph_id: str, count: int) -> float:
                job: Json = {"problem": "max_cut", "method": "local_search", "time_limit_seconds": 2}
                result, events = service.traced(graph_id, "annealed", threads=count, **job)
                return float(sum(event["moves"] for event in events) / result["seconds"]["solve"])

            for label, rate, graph_id in (
                ("SDP sweeps, 1 M edges", sweeps, large),
                ("the same in separate jobs", separate_sweeps, large),
                ("first partitions, 1 M edges", partitions, large),
                ("search moves, G55", moves, small),
                ("search moves, 1 M edges", moves, large),
            ):
                pairs = [(rate(graph_id, 1), rate(graph_id, 2)) for _ in range(5)]
                one, two = (statistics.median(rates) for rates in zip(*pairs, strict=True))
                yield label, one, two, f"{two / one:.2f}×"

    table("Work a second", ["work", "one thread", "two threads", "ratio"], rows())


def sizes(bench: Bench) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for edges in (100_000, 1_000_000, 10_000_000, 50_000_000):
            graph, start = graphs.communities(bench.scratch, edges)
            label = f"{edges / 1e6:g} M"
            run = bench.command("inspect", graph)
            yield label, "read", run.seconds, run.megabytes, f"{edges / run.seconds / 1e6:.1f} M edges/s"
            with bench.service() as service:
                idle, body = service.megabytes("VmRSS"), graph.read_bytes()
                seconds = timed(service.client().call, "/v1/graphs", body)[1]
                held = (service.megabytes("VmRSS") - idle) * 2**20 / edges
                yield label, "upload", seconds, service.megabytes(), f"{held:.0f} bytes an edge held"
            limit = max(1, edges / 2e6)
            repartition = ["--problem", "min_cut", "--start", start, "--moves", edges // 1000, "--tolerance", 0.03]
            jobs: dict[str, Sequence[object]] = {"auto": repartition}
            # The SDP would take over five minutes on the largest graph.
            if edges <= 10_000_000:
                jobs["sdp"] = ["--problem", "max_cut", "--method", "sdp"]
            for method, job in jobs.items():
                for flags in ([], ["--time-limit", limit]):
                    run = bench.command("solve", graph, *job, *flags, "--json", "--quiet")
                    result = json.loads(run.output)
                    seconds, gap = result["seconds"]["solve"], result["objective"]["gap"]
                    work = f"`{method}`, limit {limit:g} s" if flags else f"`{method}`"
                    yield label, work, seconds, run.megabytes, f"gap {gap:.1%}"
            run = bench.command(
                "solve", graph, "--problem=min_cut", "--num-parts=64", "--tolerance=0.03", "--json", "-q"
            )
            result = json.loads(run.output)
            share = result["objective"]["final"] / edges
            yield label, "`auto` from scratch", result["seconds"]["solve"], run.megabytes, f"cuts {share:.1%}"
            graph.unlink()

    table("Growth with the graph", ["edges", "work", "seconds", "peak MB", ""], rows())


def memory(bench: Bench) -> None:
    def clustering() -> Iterator[Sequence[object]]:
        files = [graphs.communities(bench.scratch, edges)[0] for edges in (200_000, 2_000_000)]
        for method in ("sdp", "gaussian_sampling"):
            job = ["--problem", "max_cut", "--num-parts", 3, "--method", method, "--time-limit", 5, "--quiet"]
            small, large = (bench.command("solve", file, *job).megabytes for file in files)
            yield f"`{method}`", small, large, large / small

    def dblp() -> Iterator[Sequence[object]]:
        job = [bench.data / "snap" / "com-dblp.csv.gz", "--problem", "max_cut", "--num-parts", 3, "--quiet"]
        methods = ("random", "sdp", "gaussian_sampling")
        peaks = {method: bench.command("solve", *job, "--method", method).megabytes for method in methods}
        for method, peak in peaks.items():
            added = peak - peaks["random"]
            yield f"`{method}`", peak, added, f"{added / (peaks['sdp'] - peaks['random']):.0%}"

    def streams() -> Iterator[Sequence[object]]:
        path, random, written = bench.scratch / "dense.txt", np.random.default_rng(0), 0
        for edges in (5_000_000, 10_000_000, 20_000_000):
            sources, targets = random.integers(7000, size=(2, edges - written))
            graphs.write_pairs(path, sources, targets, "ab")
            run, written = bench.command("inspect", path, "--sparsify", 0.5, "--json"), edges
            yield edges, json.loads(run.output)["edges"], run.seconds, run.megabytes

    table("Peak MB of a 3-part max-cut", ["method", "0.2 M edges", "2 M edges", "ratio"], clustering())
    table("A 3-part max-cut of DBLP", ["method", "peak MB", "above `random`", "share of `sdp`'s"], dblp())
    table("Sparsifying a stream on 7,000 nodes, τ = 0.5", ["edges read", "edges kept", "seconds", "peak MB"], streams())
