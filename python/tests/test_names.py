"""Nodes and labels come back as the caller's own objects, in every way of giving a start."""

import enum

import networkx
import numpy
import pandas
import polars
import pytest

import graphrefine
from graphrefine import Refusal


class Twin:
    """Different objects that print alike."""

    def __repr__(self):
        return "twin"


class Side(enum.Enum):
    LEFT = 1
    RIGHT = 2


ODD = [1, "1", "1 (str)", (1, 2), "(1, 2)", 2.5, "", " ", "a\0b", "\ud800", 'q"\n', "é" * 2000, "é" * 2001, 2**70]
ODD += [frozenset([1]), b"x", Twin(), Twin(), Twin(), Side.LEFT]


def typed(things):
    return [(type(thing), thing) for thing in things]


def test_odd_nodes_and_labels_stay_apart_and_come_back_unchanged(solve):
    start = dict(zip(ODD, ODD[::-1], strict=True))
    result = solve(networkx.path_graph(ODD), problem="min_cut", start=start, moves=0)
    assert typed(result.assignment) == typed(start)
    assert typed(result.assignment.values()) == typed(result.parts) == typed(start.values())
    assert result.objective.start == len(ODD) - 1


def test_rules_moves_waves_and_violations_speak_of_the_callers_objects(solve):
    graph = networkx.path_graph([1, "1", (2, 3), "new"])
    start = {1: Side.LEFT, "1": Side.LEFT, (2, 3): Side.RIGHT}
    job = {"problem": "min_cut", "start": start, "apart": [[1, "1"]], "pinned": [1], "waves": 5}
    result = solve(graph, moves=1, **job)
    assert result.moves == [graphrefine.Move("1", Side.LEFT, Side.RIGHT, 0)]
    placed = graphrefine.WaveMove("new", None, Side.RIGHT)
    assert placed in [move for wave in result.waves for move in wave.moves]

    [broken] = solve(graph, moves=0, **job).violations
    assert (broken.rule, set(broken.nodes), broken.parts) == ("apart", {1, "1"}, [Side.LEFT])


def test_a_name_that_only_prints_like_a_node_is_unknown(solve):
    with pytest.raises(Refusal) as refusal:
        solve(networkx.path_graph(3), problem="min_cut", start=[0, 0, 1], pinned=["1"])
    assert (refusal.value.code, refusal.value.field) == ("unknown_node", "pinned")


RACKS = [2, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    "start",
    [
        "rack",
        RACKS,
        numpy.array(RACKS),
        polars.Series(RACKS),
        pandas.Series(RACKS, index=list("abcdef"))[::-1],
        dict(zip("abcdef", RACKS, strict=True)),
    ],
    ids=lambda start: type(start).__module__ + type(start).__name__,
)
def test_a_start_may_come_in_any_form(triangles, start):
    result = graphrefine.solve(triangles, problem="min_cut", start=start, moves=numpy.int64(1))
    assert result.moves == [graphrefine.Move("a", 2, 1, -2)]
    assert type(result.moves[0].to) is int


def test_a_node_without_a_value_is_new(triangles):
    result = graphrefine.solve(triangles, problem="min_cut", start=[None, 1, 1, 2, 2, float("nan")], moves=0)
    assert (result.placed, result.assignment["a"], result.assignment["f"]) == (2, 1, 2)


def test_new_parts_are_numbers_unless_the_labels_are_not(solve, triangles):
    assert set(solve(triangles, problem="max_cut", num_parts=3).parts) == {0, 1, 2}
    assert set(solve(triangles, problem="max_cut", num_parts=3, start="rack").parts) == {0, 1, 2}
    assert set(solve(triangles, problem="max_cut", num_parts=3, start=list("xxxyyy")).parts) == {"x", "y", "0"}


@pytest.mark.parametrize(
    ("start", "inside", "labels"),
    [
        ({"a", "b"}, None, [1, 0]),
        ([True, True, False, False, False, False], None, [True, False]),
        (["in", "in", "out", "out", "out", "out"], "in", ["in", "out"]),
        ([0, 0, 1, 1, 1, 1], 0, [0, 1]),
        (["x", "x", "y", "y", "z", "z"], "x", [1, 0]),
    ],
)
def test_a_set_comes_back_in_the_starts_two_labels_or_else_as_one_and_zero(triangles, start, inside, labels):
    result = graphrefine.solve(triangles, problem="densify", start=start, inside=inside, moves=1)
    assert result.members == {"a", "b", "c"}
    assert typed([result.moves[0].to, result.moves[0].from_]) == typed(labels)


def test_an_earlier_result_starts_a_job_on_a_changed_graph(solve, triangles):
    earlier = solve(triangles, problem="min_cut", start="rack", moves=1)
    triangles.remove_node("b")
    triangles.add_edge("f", ("g",))
    later = solve(triangles, problem="min_cut", start=earlier, moves=0)
    assert (later.placed, later.assignment) == (1, {"a": 1, "c": 1, "d": 2, "e": 2, "f": 2, ("g",): 2})
    with pytest.raises(Refusal, match="shares no node"):
        solve(networkx.path_graph(3), problem="min_cut", start=earlier, moves=0)


@pytest.mark.parametrize(
    ("graph", "start", "words"),
    [
        (networkx.path_graph(3), [0, 1], "2 values for 3 nodes"),
        (networkx.path_graph([2, 0, 1]), [0, 1, 1], "two readings"),
        ([("a", "b")], [0, 1], "give a mapping"),
        ("calls.csv", [0, 1], "give a mapping"),
        ("calls.csv", {7: 0, "7": 1}, "one name"),
        (networkx.path_graph(2), "rack", "no node has the attribute 'rack'"),
        (networkx.path_graph(2), pandas.DataFrame({"node": [0, 1], "old": [0, 1], "new": [1, 0]}), "a wider one"),
        (networkx.path_graph(2), pandas.Series([0, 1, 1], index=[0, 1, 0]), "twice"),
    ],
)
def test_a_start_that_could_be_misread_is_refused(graph, start, words):
    with pytest.raises(Refusal, match=words) as refusal:
        graphrefine.solve(graph, problem="min_cut", start=start, moves=1)
    assert refusal.value.field == "start"
