"""Draws the chart of docs/performance.md from the first two tables of that page, so that each figure stands once."""

from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from .harness import Bench

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"
AHEAD, BEHIND = "#1a7f5a", "#c2410c"


@dataclass
class Comparison:
    label: str
    mean: float
    worst: float


def read_tables(page: str) -> list[list[Comparison]]:
    """Each row of the two tables names the work and the peer, and ends with a mean and a worst case."""

    def comparison(row: str) -> Comparison:
        work, peer, *_, mean, worst = (cell.strip(" `×") for cell in row.strip("|").split("|"))
        label = f"{work}, beside {peer}".replace("`", "")
        return Comparison(label, float(mean.replace(",", "")), float(worst.replace(",", "")))

    tables = [block.splitlines()[2:] for block in page.split("\n\n") if block.startswith("|")]
    return [[comparison(row) for row in rows] for rows in tables[:2]]


def draw(axes: Axes, comparisons: list[Comparison], title: str, is_higher_better: bool) -> None:
    def colour(ratio: float) -> str:
        return AHEAD if (ratio > 1) == is_higher_better else BEHIND

    for row, found in enumerate(comparisons):
        axes.barh(row, found.mean - 1, left=1, height=0.55, color=colour(found.mean))
        axes.plot(found.worst, row, "|", color="black", markersize=11, markeredgewidth=2)
    axes.axvline(1, color="grey", linewidth=1)
    axes.set_yticks(range(len(comparisons)), [found.label for found in comparisons])
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.set_title(title, loc="right", fontsize=10, fontweight="bold")
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(left=False)


def run(_: Bench) -> None:
    values, speeds = read_tables(PAGE.read_text())
    plt.rcParams.update({"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "graphrefine"})
    heights = [len(values), len(speeds)]
    figure, (above, below) = plt.subplots(2, figsize=(9, 5.5), height_ratios=heights, layout="constrained")
    draw(above, values, "Our cut ÷ the peer's, in the peer's time (lower is better)", is_higher_better=False)
    draw(below, speeds, "The peer's time ÷ ours (higher is better)", is_higher_better=True)
    below.set_xscale("log")
    below.xaxis.set_major_formatter("{x:,.0f}×")
    below.set_xlabel("Each bar is a geometric mean, and each black mark is our worst case.")
    figure.savefig(PAGE.with_suffix(".svg"), metadata={"Date": None, "Creator": None})
