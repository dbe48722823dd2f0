"""Draws a graph with the moves of a result."""

from collections.abc import Hashable, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._result import Result

Links = tuple[Sequence[Hashable], Sequence[Hashable]]

# More nodes than this cannot be told apart, and more names than the second number overlap.
MAX_NODES = 300
MAX_NAMES = 50


def plot(result: "Result", links: Links | None, axes: "Axes | None") -> "Axes":
    if links is None:
        raise ValueError("this result does not know its graph's edges; give them, as in plot(edges=graph.edges)")
    import networkx
    from matplotlib import colormaps

    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots()[1]
    shown = _choose_nodes(result, links)
    graph = networkx.Graph()
    graph.add_nodes_from(shown)
    graph.add_edges_from((u, v) for u, v in zip(*links, strict=True) if u in shown and v in shown and u != v)
    places = networkx.spring_layout(graph, seed=0)
    palette = colormaps["tab10" if len(result.parts) <= 10 else "tab20"]
    colors = {label: palette(index % palette.N) for index, label in enumerate(result.parts)}
    left = {move.node: move.from_ for move in result.moves}

    networkx.draw_networkx_edges(graph, places, ax=axes, edge_color="lightgray")
    axes.scatter(
        [places[node][0] for node in shown],
        [places[node][1] for node in shown],
        s=[220 if node in left else 60 for node in shown],
        c=[colors[result.assignment[node]] for node in shown],
        edgecolors=[colors[left.get(node, result.assignment[node])] for node in shown],
        linewidths=[4 if node in left else 0 for node in shown],
        zorder=2,
    )
    for node in islice((node for node in shown if node in left or len(shown) <= MAX_NAMES), MAX_NAMES):
        name = f"{node}: {left[node]} → {result.assignment[node]}" if node in left else str(node)
        axes.annotate(name, places[node], xytext=(8, 8), textcoords="offset points", fontsize=8, parse_math=False)
    title = "A moved node is ringed in the colour of the part that it left"
    axes.set_title(title if len(shown) == len(result.assignment) else f"{title} ({len(shown)} nodes shown)")
    axes.set_axis_off()
    return axes


def _choose_nodes(result: "Result", links: Links) -> dict[Any, None]:
    """Returns all the nodes of a small graph, and otherwise the first moved nodes and their neighbours."""
    moved = dict.fromkeys(move.node for move in result.moves[: MAX_NODES // 2])
    pairs = chain(zip(*links, strict=True), zip(*reversed(links), strict=True))
    neighbors = (v for u, v in pairs if u in moved and v in result.assignment)
    rest = result.assignment if len(result.assignment) <= MAX_NODES or not moved else ()
    return dict.fromkeys(islice(dict.fromkeys(chain(moved, neighbors, rest)), MAX_NODES))
