"""Runs graphrefine and its peers in turn on this machine, and prints the tables of docs/performance.md."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import (
    bounds,
    chart,
    cuts,
    districts,
    estimates,
    feasibility,
    handover,
    hypergraphs,
    leaders,
    mapping,
    millions,
    partitions,
    placements,
    proofs,
    relaxations,
    scaling,
    serving,
    shapes,
    soak,
    starts,
    versions,
)
from .harness import Bench

SECTIONS: dict[str, Callable[[Bench], None]] = {
    "starts": starts.run,
    "sweeps": relaxations.sweeps,
    "sdp": relaxations.with_bounds,
    "proofs": proofs.run,
    "captured": bounds.captured,
    "lp": bounds.linear_programs,
    "branching": bounds.branching,
    "large": bounds.large,
    "gset": cuts.gset,
    "budgeted": cuts.budgeted,
    "partitions": partitions.drifted,
    "leaders": leaders.run,
    "mapping": mapping.beside_peers,
    "fleet": mapping.fleet,
    "hypergraphs": hypergraphs.beside_mt_kahypar,
    "transactions": hypergraphs.drifted,
    "pins": hypergraphs.ten_million_pins,
    "rules": placements.run,
    "districts": districts.run,
    "feasibility": feasibility.run,
    "shapes": shapes.run,
    "versions": versions.run,
    "million": partitions.million,
    "kaminpar": millions.beside_kaminpar,
    "improving": millions.improving,
    "threads": scaling.threads,
    "sizes": scaling.sizes,
    "memory": scaling.memory,
    "estimates": estimates.run,
    "upload": serving.upload,
    "queue": serving.queue,
    "explanations": serving.explanations,
    "soak": soak.run,
    "python": handover.run,
    "chart": chart.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS)}")
    parser.add_argument("--data", type=Path, required=True, help="the folder of public graphs and starts")
    parser.add_argument("--program", type=Path, required=True, help="a release build of graphrefine")
    parser.add_argument("--mixing", type=Path, help="a built binary of locuslab/mixing")
    parser.add_argument("--mqlib", type=Path, help="a built binary of MQLib")
    parser.add_argument("--biqbin", type=Path, help="a built binary of serial BiqBin, with its `params` beside it")
    parser.add_argument("--gpmetis", type=Path, help="the program of METIS")
    parser.add_argument("--baseline", type=Path, help="an earlier build of graphrefine, for the section `versions`")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    for name in arguments.sections or SECTIONS:
        with tempfile.TemporaryDirectory(prefix="graphrefine-") as scratch:
            # Under root, Postgres runs as another user, who must reach its folder.
            Path(scratch).chmod(0o755)
            peers = arguments.mixing, arguments.mqlib, arguments.biqbin, arguments.gpmetis, arguments.baseline
            SECTIONS[name](Bench(arguments.program, arguments.data, Path(scratch), *peers))


if __name__ == "__main__":
    main()
