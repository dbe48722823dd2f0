"""The goals, from the keyword arguments to the result's records."""

import networkx

import graphrefine

PATH = networkx.path_graph(6)
JOB = {"problem": "min_cut", "start": [0, 0, 1, 1, 2, 2]}


def test_the_fewest_moves_drain_one_part_into_a_new_one():
    result = graphrefine.solve(PATH, **JOB, fewest_moves=True, drain=[2], add_parts=[7], drift=0)
    assert result.fewest_moves == graphrefine.FewestMoves(used=2, bound=2, reached=True)
    assert {(move.from_, move.to) for move in result.moves} == {(2, 7)}
    assert graphrefine.solve(PATH, **JOB, reach=1).fewest_moves.used == 2


def test_even_reports_the_ratio_before_and_after():
    result = graphrefine.solve(PATH, problem="min_cut", start=[0, 0, 0, 0, 0, 1], even=True)
    assert result.evenness == graphrefine.Evenness(start=5 / 3, final=1, bound=1)


def test_a_budget_that_cannot_keep_the_rules_has_a_conflict_and_no_value():
    result = graphrefine.solve(PATH, **JOB, drain=[2], moves=1)
    assert result.proved_infeasible
    assert [(entry.rule, entry.parts) for entry in result.conflict] == [("budget.moves", []), ("drain", [2])]
    table = graphrefine.solve(PATH, **JOB, drain=[2], moves=2, frontier=3).to_polars("frontier")
    assert table["value"].to_list() == [None, None, 1]
