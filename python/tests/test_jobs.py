"""Jobs, refusals and results are alike on this machine and on a service."""

import dataclasses
import pickle
import subprocess
import sys
import uuid

import networkx
import pytest
from matplotlib.figure import Figure

import graphrefine
from graphrefine import Refusal
from servers import ROOT

EXAMPLES = ROOT / "examples"


def test_both_ways_give_the_same_result_and_it_agrees_with_networkx(client):
    graph = networkx.karate_club_graph()
    job = {"problem": "min_cut", "start": "club", "moves": 3, "tolerance": 0.2, "frontier": 3, "waves": 2, "threads": 1}
    here, there = graphrefine.solve(graph, **job), client.solve(graph, **job)
    assert dataclasses.replace(there, seconds=here.seconds) == here
    officers = [node for node, club in here.assignment.items() if club == "Officer"]
    assert here.objective.final == networkx.cut_size(graph, officers, weight="weight") < here.objective.start


def test_attributes_of_a_graph_in_memory_give_costs_weights_and_resources(solve, triangles):
    networkx.set_node_attributes(triangles, 1, "size")
    triangles.nodes["a"]["size"] = 5
    job = {"problem": "min_cut", "start": "rack", "moves": 1}
    assert solve(triangles, move_costs="size", cost=5, **job).assignment["a"] == 1
    for rule in (
        {"move_costs": "size", "cost": 4},
        {"node_weights": "size", "capacities": {1: 6}},
        {"resources": {"cpu": {"attribute": "size", "capacities": {1: 6}}}},
        {"allowed": {"a": {2}}},
    ):
        assert solve(triangles, **job, **rule).assignment["a"] == 2, rule


def test_a_graph_file_takes_a_start_from_its_attribute_or_from_a_file(solve, triangles, tmp_path):
    networkx.write_graphml(triangles, path := tmp_path / "graph.graphml")
    assert solve(path, problem="min_cut", start="rack", moves=1).moves == [graphrefine.Move("a", "2", "1", -2)]

    (start := tmp_path / "start.csv").write_text("node,old,new\na,x,007\nb,x,y\nc,x,y\ngone,x,y\n")
    (costs := tmp_path / "costs.csv").write_text("node,cost\na,3\n")
    job = {"start": start, "start_column": "new", "start_absent": "add", "start_default": "007", "move_costs": costs}
    result = solve(path, problem="min_cut", cost=0.5, **job)
    assert result.assignment == dict.fromkeys("adef", "007") | dict.fromkeys(["b", "c", "gone"], "y")


@pytest.mark.parametrize(
    ("options", "code", "field"),
    [
        ({"problem": "min_cot"}, "invalid_field", "problem"),
        ({"moves": -1}, "invalid_field", "budget.moves"),
        ({"tolerance": float("nan")}, "invalid_field", "balance"),
        ({"pinned": "ab"}, "invalid_field", "pinned"),
        ({"together": ["a", "b"]}, "invalid_field", "together"),
        ({"start": {"zed": 1}}, "unknown_node", "start.assignment"),
        ({"start": EXAMPLES / "racks.csv"}, "malformed_file", "start"),
        ({"apart": [["a", "b", "c"]]}, "infeasible", "apart"),
        ({"method": "magic"}, "unknown_method", "method"),
        ({"read": {"sparsify": 2}}, "invalid_option", None),
        ({"webhook": {"url": "x", "secret": "y", "more": "z"}}, "invalid_field", "webhook"),
    ],
)
def test_a_refusal_has_the_services_code_and_field(solve, triangles, options, code, field):
    with pytest.raises(Refusal) as raised:
        solve(triangles, **{"problem": "min_cut", "start": "rack", "moves": 1} | options)
    refusal = pickle.loads(pickle.dumps(raised.value))
    assert (refusal.code, refusal.field) == (code, field)
    assert "graphrefine-" not in str(refusal), "it names a temporary file"


def test_a_bad_option_of_the_readers_is_refused(solve, triangles):
    with pytest.raises(Refusal, match="most") as refusal:
        solve(triangles, problem="max_cut", read={"duplicates": "most"})
    assert refusal.value.code == "invalid_parameter"


@pytest.mark.parametrize(
    ("options", "field"),
    [({"webhook": {"url": "x", "secret": "y"}}, "webhook"), ({"start": uuid.UUID(int=1)}, "start.job_id")],
)
def test_what_needs_a_service_is_refused_without_one(triangles, options, field):
    with pytest.raises(Refusal, match="only the service") as refusal:
        graphrefine.solve(triangles, problem="max_cut", **options)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("options", "meant"),
    [
        ({"tolerence": 1}, "tolerance"),
        ({"read": {"seperator": ";"}}, "separator"),
        ({"resources": {"cpu": {"weights": "rack", "capacty": 1}}}, "capacity"),
    ],
)
def test_a_misspelt_keyword_is_never_dropped(solve, triangles, options, meant):
    with pytest.raises(TypeError, match=f"did you mean '{meant}'"):
        solve(triangles, problem="max_cut", **options)


@pytest.fixture(scope="module")
def result():
    graph = networkx.path_graph([(0, 0), 1, "1", 2.5])
    resources = {"cpu": {"weights": [1, 2, 3, 4], "capacity": 9}}
    job = {"start": ["x", "y", "x", "y"], "moves": 1, "frontier": 2, "waves": 1, "pinned": ["1"]}
    return graphrefine.solve(graph, problem="min_cut", resources=resources, **job)


def test_a_result_prints_as_a_summary(result):
    assert str(result).startswith("Proved best possible.\n  start  3\n  final  1\n  bound  1\n")
    assert str(result).endswith("Moves: 1\n  1: 'y' -> 'x' (-2)")
    assert pickle.loads(pickle.dumps(result)) == result

    unproved = dataclasses.replace(result.objective, bound=0.5, captured=0.99999)
    verdict = str(dataclasses.replace(result, optimal=False, objective=unproved)).splitlines()[0]
    assert verdict == "Makes at least 99.9% of the possible gain. No answer is better by more than 0.5."


def test_a_result_turns_into_data_frames(result):
    for rows in (
        lambda *name: result.to_pandas(*name).to_dict("records"),
        lambda *name: result.to_polars(*name).to_dicts(),
    ):
        assert rows() == [{"node": 1, "from": "y", "to": "x", "change": -2}]
        assert [row["node"] for row in rows("assignment")] == [(0, 0), 1, "1", 2.5]
        assert [(row["part"], row["nodes"], row["cpu.weight"]) for row in rows("parts")] == [("x", 3, 6), ("y", 1, 4)]
        assert rows("waves") == [{"wave": 1, "node": 1, "from": "y", "to": "x"}]
        assert [(row["budget"], row["value"]) for row in rows("frontier")] == [(0, 3), (1, 1)]


def test_a_result_plots_its_frontier(result):
    axes = result.plot_frontier(Figure().subplots())
    assert axes.lines[0].get_xydata().tolist() == [[0, 3], [1, 1]]
    with pytest.raises(ValueError, match="frontier=POINTS"):
        dataclasses.replace(result, frontier=None).plot_frontier()


def run_python(code):
    prelude = f"import sys; sys.path.insert(0, {str(ROOT / 'python')!r})\n"
    return subprocess.check_output([sys.executable, "-c", prelude + code], cwd=ROOT, text=True)


def test_no_data_library_is_needed():
    absent = ["igraph", "matplotlib", "networkx", "numpy", "pandas", "polars", "scipy"]
    code = f"sys.modules.update(dict.fromkeys({absent}))\nimport graphrefine\n"
    assert run_python(code + "print(graphrefine.solve([(1, 2)], problem='max_cut').objective.final)") == "1.0\n"
