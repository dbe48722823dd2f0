"""Each kind of graph is read as its library means it, or refused."""

import io

import igraph
import networkx
import numpy
import pandas
import polars
import pytest
import scipy.sparse

import graphrefine
from graphrefine import Refusal, _edge_files

EDGES = [(0, 1, 0.1), (1, 2, 2.5), (2, 0, 1 / 3), (2, 3, 1e-9), (3, 4, 7.0), (4, 5, 7.0), (5, 3, 7.0)]
START = [1, 0, 0, 1, 1, 1]
COLUMNS = ["source", "target", "weight"]


def as_networkx(kind=networkx.Graph):
    graph = kind()
    graph.add_nodes_from(range(6))
    graph.add_weighted_edges_from(EDGES)
    return graph


def as_matrix():
    return networkx.to_scipy_sparse_array(as_networkx())


KINDS = {
    "networkx": as_networkx,
    "directed": lambda: as_networkx(networkx.DiGraph),
    "igraph": lambda: igraph.Graph([edge[:2] for edge in EDGES], edge_attrs={"weight": [edge[2] for edge in EDGES]}),
    "csr": as_matrix,
    "csc_matrix": lambda: scipy.sparse.csc_matrix(as_matrix()),
    "triangle": lambda: scipy.sparse.triu(as_matrix(), format="coo"),
    "lil": lambda: as_matrix().tolil(),
    "pandas": lambda: pandas.DataFrame(EDGES, columns=COLUMNS)[["weight", "target", "source"]],
    "polars": lambda: polars.DataFrame(EDGES, schema=["From", "To", "Weight"], orient="row"),
    "list": lambda: EDGES[::-1],
    "generator": lambda: ((u, v, {"weight": weight}) for u, v, weight in EDGES),
    "array": lambda: numpy.array(EDGES),
}


def start_value(graph, start, **options):
    return graphrefine.solve(graph, problem="min_cut", start=start, moves=0, **options).objective.start


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_graph_gives_the_same_answer_to_the_last_digit(solve, kind):
    result = solve(KINDS[kind](), problem="min_cut", start=START, moves=1)
    assert result.objective.start == pytest.approx(0.1 + 1 / 3 + 1e-9, rel=1e-15)
    assert result.objective.final == 1e-9
    assert [(move.node, move.from_, move.to) for move in result.moves] == [(0, 1, 0)]
    assert result.assignment == dict(enumerate([0, 0, 0, 1, 1, 1]))


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        *((KINDS[kind](), {}) for kind in ("networkx", "igraph", "pandas", "polars", "list", "array")),
        ([(7, -3), (5, 7), (-3, 7), (4, 4)], {}),
        ([(7, 2**70, 1), (10**9, 7, 2)], {}),
        ([(10**9, 7, 2), (7, 3, 5)], {"weight": None}),
        ([("ä\n", "", 1), (7, "7", 2), ("", (1, 2), 0)], {}),
        (networkx.MultiDiGraph({"a": ["b", "b"], "b": ["a"], "alone": []}), {}),
    ],
)
def test_the_arrays_for_a_large_graph_are_read_as_the_json_for_a_small_one(solve, monkeypatch, graph, options):
    def outcome():
        result = solve(graph, problem="max_cut", **options)
        return result.objective, list(result.assignment.items()), result.graph_notes

    from_json = outcome()
    monkeypatch.setattr(_edge_files, "MAX_JSON_EDGES", 0)
    monkeypatch.setattr(_edge_files, "EDGES_PER_BATCH", 2)
    assert graphrefine._graphs.pack(graph, options).read["format"] == "npz"
    assert outcome() == from_json


@pytest.mark.parametrize("kind", KINDS)
def test_weight_none_counts_edges(kind):
    assert start_value(KINDS[kind](), START, weight=None) == 3


@pytest.mark.parametrize("kind", [networkx.MultiGraph, networkx.DiGraph, networkx.MultiDiGraph])
def test_parallel_and_opposite_edges_add_up_as_in_networkx(kind):
    graph = kind([(0, 1), (1, 0), (1, 2), (2, 1), (2, 2)])
    assert start_value(graph, [0, 1, 1]) == networkx.cut_size(graph, [0], [1, 2]) == 2
    assert start_value(igraph.Graph.from_networkx(graph), [0, 1, 1]) == 2


def test_repeated_pairs_in_a_list_follow_the_files_rule_and_the_result_says_so(solve):
    job = {"problem": "min_cut", "start": [0, 1], "moves": 0}
    result = solve([(0, 1, 2), (0, 1, 3)], **job)
    assert result.objective.start == 5
    assert result.graph_notes == ["Merged 2 records into 1 pair: their weights were summed."]
    assert solve([(0, 1, 2), (0, 1, 3)], read={"duplicates": "max"}, **job).objective.start == 3


def test_nodes_without_edges_stay(solve):
    for graph in networkx.empty_graph(3), igraph.Graph(3), scipy.sparse.csr_array((3, 3)):
        assert solve(graph, problem="max_cut").assignment.keys() == {0, 1, 2}


def test_weights_and_ends_can_have_any_name():
    table = pandas.read_csv(io.StringIO("day,caller,callee,minutes\n1,ann,bob,4\n2,bob,cy,5"))
    start = {"ann": 0, "bob": 0, "cy": 1}
    assert start_value(table, start, ends=("caller", "callee"), weight="minutes") == 5
    assert start_value(table.drop(columns="day"), start, weight="minutes") == 5
    graph = networkx.from_pandas_edgelist(table, "caller", "callee", "minutes")
    assert (start_value(graph, start, weight="minutes"), start_value(graph, start)) == (5, 1)


def test_igraph_vertices_go_by_name_if_they_have_one():
    graph = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": ["x", "y", "z"], "side": [0, 1, 1]})
    assert graphrefine.solve(graph, problem="min_cut", start="side", moves=0).assignment == {"x": 0, "y": 1, "z": 1}


def test_a_file_is_read_with_the_readers_options_and_its_nodes_come_back_as_the_start_names_them(solve, tmp_path):
    (path := tmp_path / "-calls.csv").write_text("a;b;cost;minutes\n7;8;1;2,5\n8;9;1;4\n")
    read = {"columns": "a,b,minutes", "header": True}
    result = solve(path, problem="min_cut", start={7: 0, 8: 1, 9: 1}, moves=0, read=read)
    assert (result.objective.start, result.assignment) == (2.5, {7: 0, 8: 1, 9: 1})
    assert solve(str(path), problem="max_cut", read=read).assignment.keys() == {"7", "8", "9"}
    with pytest.raises(FileNotFoundError):
        solve(tmp_path / "none.csv", problem="max_cut")


@pytest.mark.parametrize(
    ("graph", "options", "field", "words"),
    [
        (as_networkx(), {"weight": "wieght"}, "weight", "no edge has the attribute 'wieght'"),
        (as_matrix(), {"weight": "minutes"}, "weight", "entries"),
        ("calls.csv", {"weight": "minutes"}, "weight", "columns"),
        (EDGES, {"ends": ("a", "b")}, "ends", "data frames"),
        ([("a", "b", float("nan"))], {}, "graph", "from 'a' to 'b' has the weight nan"),
        ([("a", "b", "3")], {}, "graph", "has the weight '3'"),
        ([("a", None)], {}, "graph", "missing"),
        (["ab", "bc"], {}, "graph", "not 'ab'"),
        (numpy.ones((3, 3)), {}, "graph", "csr_array"),
        (pandas.DataFrame(EDGES), {}, "ends", "[0, 1, 2]"),
        (pandas.DataFrame(EDGES, columns=["source", "target", "calls"]), {}, "weight", "['calls']"),
        (pandas.DataFrame([(1, 2), (2, None)], dtype="Int64"), {}, "graph", "missing"),
        (polars.DataFrame({"u": [1], "v": [2], "weight": [None]}), {}, "graph", "weight None"),
        (igraph.Graph(2, vertex_attrs={"name": ["x", "x"]}), {}, "graph", "names"),
        (scipy.sparse.csr_array((2, 3)), {}, None, "2 by 3"),
        ([], {}, None, "empty"),
    ],
)
def test_a_graph_that_could_be_misread_is_refused_with_the_cause(graph, options, field, words):
    with pytest.raises(Refusal) as refusal:
        graphrefine.solve(graph, problem="max_cut", **options)
    assert refusal.value.field == field
    assert words in str(refusal.value)


def test_an_object_that_is_no_graph_is_a_type_error():
    with pytest.raises(TypeError, match="not dict"):
        graphrefine.solve({"a": ["b"]}, problem="max_cut")
