"""Keeps the package in step with the OpenAPI document, and the document fit for generated clients."""

import dataclasses
import importlib
import json
import subprocess
import sys
import typing
import uuid

import networkx
import pytest

import graphrefine
from graphrefine._options import Problem
from graphrefine._request import SET_PROBLEMS, Request
from servers import ROOT

DOCUMENT_PATH = ROOT / "openapi" / "graphrefine.json"
DOCUMENT = json.loads(DOCUMENT_PATH.read_text())
SCHEMAS = DOCUMENT["components"]["schemas"]

LIMITS = {"tolerance": 1, "capacity": 1, "capacities": {0: 1}, "minimum": 1, "minimums": {0: 1}, "drift": 1}
LIMITS |= {"even": True}
EVERY_OPTION = LIMITS | {
    **dict.fromkeys(["moves", "cost", "moves_out", "moves_in", "num_parts", "waves", "time_limit", "frontier"], 1),
    **dict.fromkeys(["seed", "threads", "priority", "inside", "start_default", "start_column"], 1),
    **dict.fromkeys(["start", "warm_start", "move_costs", "node_weights"], {0: 1}),
    **dict.fromkeys(["together", "apart"], [[0, 1]]),
    **{"problem": "min_cut", "start_absent": "add", "exact": True, "connected": True, "method": "auto", "name": "x"},
    **{"pinned": [0], "allowed": {0: [1]}, "options": {"polish": True}, "webhook": {"url": "x", "secret": "y"}},
    **{"fewest_moves": True, "reach": 1, "drain": [0], "add_parts": [2]},
    **{"metric": "cut", "waves_per_part": 1, "copy_first": True, "spread": [{"nodes": [0, 1], "most": 1}]},
    "topology": {"levels": ["zone"], "parts": {0: ["a"]}},
    "distances": {"levels": {"part": 1}, "matrix": {0: {1: 1}}, "default": 1},
    "labels": {"cluster": "prod"},
    "resources": {"cpu": LIMITS | {"weights": {0: 1}}, "memory": {"attribute": "x"}},
    **dict.fromkeys(["nodes", "parts"], "table.csv"),
}
LIMITS_BY_ATTRIBUTE = dict.fromkeys(["capacities", "minimums"], "x")
EVERY_ATTRIBUTE = LIMITS_BY_ATTRIBUTE | {
    **dict.fromkeys(["move_costs", "node_weights", "pinned", "allowed", "together", "apart"], "x"),
    "resources": {"cpu": LIMITS_BY_ATTRIBUTE | {"attribute": "x"}},
}


def alternatives(schema):
    if "$ref" in schema:
        yield from alternatives(SCHEMAS[schema["$ref"].rsplit("/")[-1]])
    yield schema
    for inner in schema.get("oneOf", []) + schema.get("allOf", []):
        yield from alternatives(inner)


def properties(schema):
    return {name: inner for found in alternatives(schema) for name, inner in found.get("properties", {}).items()}


def fields_of(schema, values=None, path=""):
    """The dotted paths of the schema's fields, or of those that some of `values` have. `*` is any key of a map."""
    known = properties(schema)
    is_map = any(isinstance(found.get("additionalProperties"), dict) for found in alternatives(schema))
    values = values and [value for value in values if isinstance(value, dict)]
    given = {name for value in values or () for name in value if name in known or (known and not is_map)}
    for name in known if values is None else given:
        inner = known.get(name, {})
        yield path + name
        yield from fields_of(inner, values and [value[name] for value in values if name in value], f"{path}{name}.")
    for found in alternatives(schema):
        if isinstance(entry := found.get("additionalProperties"), dict):
            yield from fields_of(entry, values and [inner for value in values for inner in value.values()], f"{path}*.")


def test_the_options_cover_every_field_of_a_job_and_no_other():
    graph_options = graphrefine.GraphOptions.__annotations__.keys()
    assert EVERY_OPTION.keys() == graphrefine.Options.__annotations__.keys() - graph_options
    starts = [{0: 1}, {0}, "rack", uuid.uuid4()]
    variants = [{"start": start} for start in starts] + [{"warm_start": uuid.uuid4()}]
    jobs = [json.loads(Request(None, EVERY_OPTION | variant).json(graph_id="x")) for variant in variants]
    by_attribute = Request(None, EVERY_OPTION | EVERY_ATTRIBUTE)
    jobs.append(json.loads(by_attribute.json()))
    # The graph and the two tables are sent as files, and the service writes the notes itself.
    assert by_attribute.files.keys() == {"nodes", "parts"}
    unwritten = ("graph", "notes", *by_attribute.files)
    documented = {field for field in fields_of(SCHEMAS["JobRequest"]) if field.split(".")[0] not in unwritten}
    assert set(fields_of(SCHEMAS["JobRequest"], jobs)) == documented
    assert {"budget.per_part.in", "resources.*.drift", "start.job_id"} <= documented


def test_the_problems_and_the_readers_options_are_the_documents():
    assert set(typing.get_args(Problem)) == set(SCHEMAS["Problem"]["enum"])
    parameters = DOCUMENT["paths"]["/v1/graphs"]["post"]["parameters"]
    in_query = {parameter["name"] for parameter in parameters if parameter["in"] == "query"}
    assert graphrefine.ReadOptions.__annotations__.keys() == in_query - {"name"}


@pytest.mark.parametrize("problem", typing.get_args(Problem))
def test_the_package_knows_which_problems_choose_a_set(problem):
    try:
        graphrefine.solve(networkx.path_graph(2), problem=problem, start=[0, 1], inside=1, moves=1)
    except graphrefine.Refusal as refusal:
        assert refusal.field == "start.inside" and problem not in SET_PROBLEMS
    else:
        assert problem in SET_PROBLEMS


@pytest.mark.parametrize(
    "name",
    ["Result", "Objective", "Move", "Part", "Load", "Violation", "Wave", "WaveMove", "Frontier", "FrontierPoint"]
    + ["Seconds", "Progress", "StartCheck", "FewestMoves", "Evenness", "Placement", "Counted", "Crossing"],
)
def test_each_record_has_the_documents_fields(name):
    schema = SCHEMAS[{"Result": "JobResult", "Part": "PartWithResources"}.get(name, name)]
    own = {"assignment", "members", "graph_notes", "_links"} if name == "Result" else set()
    fields = {field.name.rstrip("_") for field in dataclasses.fields(getattr(graphrefine, name))}
    assert fields - own == properties(schema).keys()


def test_a_generated_client_fetches_the_downloads(service, client, triangles, tmp_path, monkeypatch):
    (config := tmp_path / "config.yaml").write_text("post_hooks: []")
    generate = [sys.executable, "-m", "openapi_python_client", "generate", "--meta", "none", "--config", config]
    subprocess.run([*generate, "--path", DOCUMENT_PATH, "--output-path", tmp_path / "generated"], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    job = client.submit(triangles, problem="min_cut", start="rack", moves=1, waves=1)
    job.result()

    def fetch(operation):
        generated = importlib.import_module("generated").Client(service.url, httpx_args={"trust_env": False})
        return importlib.import_module(f"generated.api.results.{operation}").sync(job.id, client=generated)

    assert fetch("get_result").objective.final == 1
    assert fetch("get_moves_csv").split() == ["node,from,to,change", "a,2,1,-2"]
    assert fetch("get_waves_csv").split() == ["wave,node,from,to", "1,a,2,1"]
    assert fetch("get_assignment_csv").split()[:2] == ["node,part", "a,1"]
    assert fetch("get_assignment_metis").split() == list("111222")
