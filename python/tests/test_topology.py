"""Hyperedges, distances, spread, safe waves and explanations."""

import pandas
import pytest

import graphrefine
from graphrefine import Refusal

START = {"a": 1, "b": 1, "c": 2, "d": 3}
ZONES = {"levels": ["zone"], "parts": {1: ["eu"], 2: ["eu"], 3: ["us"]}}


def test_lists_of_lists_are_hyperedges(solve):
    def start_value(graph, **options):
        return solve(graph, problem="min_cut", start=START, moves=0, metric="connectivity", **options).objective.start

    assert start_value([["a", "b", "c", "d"], ["c", "d"]]) == 3
    assert start_value([["a", "c", "d"], ["a", "b", "c"]]) == 3
    assert start_value([("a", "c", "d"), {"nodes": ["b", "d"], "weight": 5}], hyperedges=True) == 7
    assert start_value({"hyperedges": [{"a", "b", "c", "d"}]}) == 2


def test_triples_of_numbers_stay_weighted_edges_unless_told_otherwise():
    job = {"problem": "min_cut", "moves": 0, "start": {0: "x", 1: "y"}, "start_default": "y"}
    assert graphrefine.solve([[0, 1, 7]], **job).objective.start == 7
    result = graphrefine.solve([[0, 1, 7]], hyperedges=True, **job)
    assert result.assignment == {0: "x", 1: "y", 7: "y"}
    assert result.counted.crossing == [graphrefine.Crossing("part", 1, 1)]
    assert "hyperedges that span several parts" in str(result)
    with pytest.raises(Refusal, match="hyperedges=True"):
        graphrefine.solve([[0, 1, 7, 1999]], **job)


def test_distances_spread_and_safe_waves_use_the_callers_labels(solve):
    job = {"problem": "min_cut", "start": START, "pinned": ["a", "c", "d"]}
    edges = [("a", "b", 2), ("c", "d", 1)]
    spread = [{"nodes": ["a", "b"], "level": "zone"}]
    levels = {"levels": {"zone": 10, "part": 1}}
    result = solve(edges, topology=ZONES, distances=levels, spread=spread, copy_first=True, waves_per_part=1, **job)
    assert (result.objective.final, result.assignment["b"], result.waves[0].safe) == (30, 3, True)
    assert solve(edges, distances={"matrix": {3: {2: 2.5}}, "default": 1}, **job).objective.final == 2.5

    parts = pandas.DataFrame({"machine": [1, 2, 3], "zone": ["eu", "eu", "us"]})
    nodes = pandas.DataFrame({"id": ["a", "b"], "replica_of": ["db", "db"]})
    spread = [{"attribute": "replica_of", "level": "zone"}]
    assert solve(edges, nodes=nodes, parts=parts, topology=["zone"], spread=spread, **job).assignment["b"] == 3


def test_a_job_gives_its_traffic_and_its_reasons(client):
    edges = [((0, "/"), "b", 2)]
    job = client.submit(edges, problem="min_cut", start={(0, "/"): 3, "b": 1}, pinned=["b"], topology=ZONES)
    job.result()
    assert graphrefine.Traffic(3, 1, 2, 0, None) in job.traffic()
    assert graphrefine.Traffic("eu", "eu", 0, 2, None) in job.traffic("zone")
    reasons = job.reasons((0, "/"))
    assert (reasons["node"], reasons["after"], reasons["change_alone"]) == ((0, "/"), 1, -2)
    assert job.reasons("b")["neighbors"][0]["node"] == (0, "/")
