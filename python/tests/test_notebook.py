"""What a notebook's user sees and passes."""

import networkx
import pandas
import polars
import pytest
from matplotlib.figure import Figure

import graphrefine

JOB = {"problem": "min_cut", "moves": 1}


def test_a_result_shows_as_a_table_in_which_names_stay_text():
    name = "<script>alert(1)</script>"
    result = graphrefine.solve([(name, "b")], start={name: "<i>", "b": "&"}, pinned=["b"], **JOB)
    page = result._repr_html_()
    assert "<td>&lt;script&gt;alert(1)&lt;/script&gt;</td><td>&lt;i&gt;</td><td>&amp;</td>" in page
    assert "<script>" not in page and "<i>" not in page


def test_a_plot_shows_the_graph_and_names_the_moves(triangles):
    axes = graphrefine.solve(triangles, start="rack", **JOB).plot(axes=Figure().subplots())
    assert "a: 2 → 1" in [text.get_text() for text in axes.texts]
    assert len(axes.collections[-1].get_offsets()) == 6

    star = networkx.star_graph(1000)
    large = graphrefine.solve(star, start=[0] + [1] * 1000, **JOB).plot(axes=Figure().subplots())
    assert len(large.collections[-1].get_offsets()) == 300


def test_a_start_may_be_a_list_of_sets_or_a_data_frame(triangles):
    racks = {"node": list("abcdef"), "rack": [1, 0, 0, 1, 1, 1]}
    frame = pandas.DataFrame(racks)
    for start in [[{"b", "c"}, set("adef")], frame, frame.set_index("node"), polars.DataFrame(racks)]:
        assert graphrefine.solve(triangles, start=start, **JOB).moves == [graphrefine.Move("a", 1, 0, -2)]
    with pytest.raises(graphrefine.Refusal, match="'b' is in two"):
        graphrefine.solve(triangles, start=[{"a", "b"}, set("bcdef")], **JOB)


def test_a_veto_runs_again_from_the_result(solve, triangles):
    first = solve(triangles, start="rack", **JOB)
    vetoed = solve(triangles, start="rack", pinned=["a"], warm_start=first, **JOB)
    assert [move.node for move in first.moves] == ["a"] and vetoed.assignment["a"] == first.moves[0].from_
    assert vetoed.objective.start == first.objective.start and vetoed.notes == first.notes

    team = {"problem": "densify", "start": {"a": "in", "b": "in", "c": "out"}, "inside": "in", "moves": 1}
    assert solve(triangles, warm_start=solve(triangles, **team), **team).notes == solve(triangles, **team).notes


def test_warnings_are_python_warnings(solve, triangles):
    with pytest.warns(graphrefine.InputWarning, match="signs") as caught:
        solve(triangles, problem="max_agree")
    assert caught[0].filename == __file__


def test_the_version_is_the_programs():
    assert graphrefine.__version__.count(".") == 2


def test_a_broken_limit_is_worded_without_rounding_errors():
    job = {"start": {"a": 0, "b": 0, "c": 1}, "node_weights": {"a": 0.1, "b": 0.2, "c": 0}, "capacity": 0.25}
    result = graphrefine.solve([("a", "b"), ("b", "c")], problem="min_cut", moves=0, **job)
    assert "holds 0.3 of weight, where the most is 0.25" in result.violations[0].detail
