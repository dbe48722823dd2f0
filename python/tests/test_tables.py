"""The node table and the part table as data frames and as files, and the advice in refusals."""

import pickle

import networkx
import pandas
import polars
import pytest

from graphrefine import Placement, Refusal

CALLS = [("web", "api", 9), ("api", "db-1", 7), ("api", "db-2", 6), ("web", "cache", 2)]
SERVICES = {
    "service": ["web", "api", "db-1", "db-2", "cache", "idle"],
    "zone": [1, 2, 1, 2, 2, 1],
    "cpu": [2, 3, 3, 3, 1, 2.0],
    "replica_of": [None, None, "db", "db", None, None],
    "fixed": [True, False, False, False, False, False],
}
ZONES = {"zone": [1, 2, 3], "cpu": [11, 7, 0]}
JOB = {
    "problem": "min_cut",
    "start": "zone",
    "moves": 2,
    "pinned": "fixed",
    "apart": "replica_of",
    "resources": {"cpu": {"attribute": "cpu", "capacities": "cpu"}},
}


@pytest.mark.parametrize(
    "frame",
    [
        pandas.DataFrame,
        lambda columns: pandas.DataFrame(columns).set_index(next(iter(columns))),
        lambda columns: polars.DataFrame(columns, strict=False),
    ],
)
def test_data_frames_supply_the_start_the_rules_and_the_parts(solve, frame):
    result = solve(CALLS, nodes=frame(SERVICES), parts=frame(ZONES), **JOB)
    assert (result.objective.start, result.objective.final, result.feasible) == (18, 6, True)
    assert result.assignment == {"web": 1, "api": 1, "db-1": 1, "db-2": 2, "cache": 1, "idle": 1}
    assert result.parts[3].nodes == 0


def test_the_tables_may_be_files(solve, tmp_path):
    pandas.DataFrame(CALLS, columns=["caller", "callee", "requests"]).to_csv(tmp_path / "calls.csv")
    pandas.DataFrame(SERVICES).to_csv(tmp_path / "services.csv", sep=";", decimal=",")
    pandas.DataFrame(ZONES).to_csv(tmp_path / "zones.csv", index=False)
    result = solve(tmp_path / "calls.csv", nodes=tmp_path / "services.csv", parts=tmp_path / "zones.csv", **JOB)
    assert (result.objective.final, result.assignment["idle"]) == (6, "1")


def test_numbered_nodes_come_back_as_numbers_and_new_ones_are_among_the_changes(solve):
    nodes = pandas.DataFrame({"rack": ["a", "b", None, "b"], "id": [10, 11, 12, 13]})
    result = solve([(10, 11, 1), (10, 12, 5)], nodes=nodes, problem="min_cut", start="rack", moves=0)
    assert result.assignment == {10: "a", 11: "b", 12: "a", 13: "b"}
    assert result.placements == [Placement(12, "a")]
    assert result.to_polars("changes").rows() == [(12, None, "a")]


def test_rules_can_name_the_attributes_of_a_graph_in_memory(solve, triangles):
    job = {"problem": "min_cut", "start": "rack", "moves": 1}
    networkx.set_node_attributes(triangles, {"a": True}, "fixed")
    networkx.set_node_attributes(triangles, {"a": "x", "b": "x"}, "replica_of")
    networkx.set_node_attributes(triangles, {"a": [2]}, "racks")
    assert solve(triangles, **job).assignment["a"] == 1
    for rule in ({"pinned": "fixed"}, {"apart": "replica_of"}, {"allowed": "racks"}):
        assert solve(triangles, **job, **rule).assignment["a"] == 2


def test_a_refusal_gives_its_choices_as_keywords(solve, tmp_path):
    (tmp_path / "edges.csv").write_text("0.9,1,2\n0.5,2,3\n")
    with pytest.raises(Refusal) as ambiguous:
        solve(tmp_path / "edges.csv", problem="max_cut")
    assert ambiguous.value.choices == {"columns": ["1,2,3", "2,3,1"]}
    assert "read={'columns': '2,3,1'}" in ambiguous.value.__notes__[0]
    assert pickle.loads(pickle.dumps(ambiguous.value)).choices == ambiguous.value.choices

    with pytest.raises(Refusal) as unknown:
        solve(CALLS, nodes=pandas.DataFrame(SERVICES), problem="min_cut", start="zone", apart="replicas")
    assert unknown.value.field == "apart.attribute"
    assert "apart='replica_of'" in unknown.value.__notes__[0]
