"""A result as text, as tables and as a plot."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._records import Frontier
    from ._result import Result

Table = Literal["moves", "changes", "assignment", "parts", "waves", "frontier"]

# How many moves and broken rules a summary lists.
SHOWN = 10
# How many rows a notebook's table has.
SHOWN_ROWS = 20


def summary(result: "Result") -> str:
    lines = _overview(result)
    if result.objective.start is not None:
        lines += _listing("Moves", result.moves, "{0.node!r}: {0.from_!r} -> {0.to!r} ({0.change:+.7g})")
    if result.placements:
        lines += _listing("New nodes", result.placements, "{0.node!r} -> {0.to!r}")
    return "\n".join(lines)


def page(result: "Result") -> str:
    """The summary as HTML for a notebook, with the moves and the parts as tables."""
    overview = html.escape("\n".join(_overview(result)))
    tables: list[Table] = ["parts"] if result.objective.start is None else ["moves", "parts"]
    return f"<pre>{overview}</pre>" + "".join(_html_table(table, columns(result, table)) for table in tables)


def _html_table(title: str, cells: dict[str, list[Any]]) -> str:
    def row(tag: str, values: Iterable[Any]) -> str:
        texts = ("" if value is None else f"{value:,.10g}" if type(value) is float else str(value) for value in values)
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

    count = len(next(iter(cells.values())))
    caption = f"{title.capitalize()}: {count:,}" + (f", of which the first {SHOWN_ROWS}" if count > SHOWN_ROWS else "")
    body = "".join(row("td", values) for values in zip(*(cell[:SHOWN_ROWS] for cell in cells.values()), strict=True))
    # The two classes stop Jupyter from reading dollar signs in names as mathematics.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<caption>{caption}</caption><thead>{row('th', cells)}</thead><tbody>{body}</tbody></table>"


def _overview(result: "Result") -> list[str]:
    objective = result.objective
    values = {"start": objective.start, "final": objective.final, "bound": objective.bound}
    lines = [
        _verdict(result),
        *(f"  {name}  {value:.10g}" for name, value in values.items() if value is not None),
        f"By {result.method} in {result.seconds.solve:.3g} s; stop_reason: {result.stop_reason}.",
        *dict.fromkeys(result.graph_notes + result.notes),
    ]
    if counted := result.counted:
        lines.append(f"The value is {counted.description}.")
        for level in counted.crossing:
            before = "" if level.start is None else f", from {level.start:.10g}"
            lines.append(f"  weight across {level.level}s  {level.final:.10g}{before}")
    if goal := result.fewest_moves:
        found = f"{goal.used:.10g} used, and at least {goal.bound:.10g} needed"
        lines.append(f"Fewest moves: {found if goal.reached else 'the goal was not reached'}.")
    if evenness := result.evenness:
        lines.append(f"Evenness: {evenness.final:.7g}, and no answer is below {evenness.bound:.7g}.")
    if result.conflict:
        lines += _listing("Rules that cannot hold together", result.conflict, "{0.rule}: {0.detail}")
    if result.violations:
        lines += _listing("Broken rules", result.violations, "{0.rule}: {0.detail}")
    return lines


def _verdict(result: "Result") -> str:
    objective = result.objective
    if result.optimal:
        return "Proved best possible."
    if result.proved_infeasible:
        return "Not feasible: it is proved that no answer keeps every rule."
    if not result.feasible:
        return "Not feasible: no answer was found that keeps every rule."
    if result.over_budget:
        return "This answer moves more nodes than the budget allows."
    within = f"No answer is better by more than {abs(objective.bound - objective.final):.7g}."
    if objective.captured is None:
        return within
    # Rounded down, so that it is a true "at least", and never 100% without a proof.
    return f"Makes at least {min(math.floor(1000 * objective.captured), 999) / 10:g}% of the possible gain. {within}"


def _listing(title: str, items: Sequence[object], template: str) -> list[str]:
    rest = [f"  and {len(items) - SHOWN} more"] if len(items) > SHOWN else []
    return [f"{title}: {len(items)}", *("  " + template.format(item) for item in items[:SHOWN]), *rest]


def columns(result: "Result", table: Table) -> dict[str, list[Any]]:
    match table:
        case "moves":
            return _fields(result.moves, "node", "from_", "to", "change")
        case "changes":
            # Without a start, every node is new.
            placed = [(new.node, new.to) for new in result.placements]
            new_nodes = placed if len(placed) == result.placed else list(result.assignment.items())
            rows = [(move.node, move.from_, move.to) for move in result.moves] + [(a, None, b) for a, b in new_nodes]
            return {name: [row[at] for row in rows] for at, name in enumerate(["node", "from", "to"])}
        case "assignment":
            return {"node": list(result.assignment), "part": list(result.assignment.values())}
        case "parts":
            parts, amounts = list(result.parts.values()), ("weight", "start_weight", "capacity", "minimum")
            found = {"part": list(result.parts), **_fields(parts, "nodes", "start_nodes", *amounts)}
            for resource in parts[0].resources if parts else ():
                loads = _fields([part.resources[resource] for part in parts], *amounts)
                found |= {f"{resource}.{name}": cells for name, cells in loads.items()}
            return found
        case "waves":
            if result.waves is None:
                raise ValueError("this result has no waves; ask for them with waves=SIZE")
            numbers = [number for number, wave in enumerate(result.waves, 1) for _ in wave.moves]
            moves = [move for wave in result.waves for move in wave.moves]
            return {"wave": numbers, **_fields(moves, "node", "from_", "to")}
        case "frontier":
            points = _frontier(result).points
            found = _fields(points, "budget", "value", "bound", "balanced", "feasible")
            for name in ("value", "bound"):
                found[name] = [getattr(point, name) if point.feasible else None for point in points]
            return found
    raise ValueError(f"there is no table {table!r}; there are {', '.join(get_args(Table))}")


def _fields(records: Sequence[object], *names: str) -> dict[str, list[Any]]:
    return {name.rstrip("_"): [getattr(record, name) for record in records] for name in names}


def is_plain(cells: Iterable[Any]) -> bool:
    """Whether a data frame can choose the column's type without changing a node or label."""
    kinds = set(map(type, cells)) - {type(None)}
    return len(kinds) <= 1 and kinds <= {bool, int, float, str}


def _frontier(result: "Result") -> "Frontier":
    if result.frontier is None:
        raise ValueError("this result has no frontier; ask for one with frontier=POINTS")
    return result.frontier


def plot_frontier(result: "Result", axes: "Axes | None") -> "Axes":
    points = _fields([point for point in _frontier(result).points if point.feasible], "budget", "value", "bound")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots()[1]
    budgets, values, bounds = points["budget"], points["value"], points["bound"]
    (line,) = axes.plot(budgets, values, marker="o", label="best found")
    axes.plot(budgets, bounds, linestyle="--", color=line.get_color(), label="bound")
    axes.fill_between(budgets, values, bounds, color=line.get_color(), alpha=0.15)
    if broken := [point.budget for point in _frontier(result).points if not point.feasible]:
        on_axis = axes.get_xaxis_transform()
        axes.plot(broken, [0] * len(broken), "rx", transform=on_axis, clip_on=False, label="not feasible")
    axes.axvline(_frontier(result).knee, linestyle=":", color="gray", label="knee")
    better = "less" if result.objective.sense == "minimize" else "more"
    axes.set(xlabel="budget", ylabel=f"objective ({better} is better)")
    axes.legend()
    return axes
