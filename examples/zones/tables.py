"""Turns Kubernetes and Prometheus exports in the current folder into the three tables that graphrefine reads.

It reads deployments.json, nodes.json and traffic.json, and writes services.csv, zones.csv and traffic.csv.
It counts only the requests of a Deployment's own containers, and not those of injected sidecars.
"""

import csv
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ZONE_LABEL = "topology.kubernetes.io/zone"
# The share of each zone that the exported Deployments may fill. The rest is left for all other pods.
USABLE_SHARE = 0.8
GIBIBYTE = 2**30
DECIMAL_SUFFIXES = {"m": 1e-3, "": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
SUFFIXES = DECIMAL_SUFFIXES | {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}


def quantity(text: str) -> float:
    """Converts a Kubernetes quantity, such as 500m or 2Gi, to a number."""
    match = re.fullmatch(r"([\d.]+(?:[eE][-+]?\d+)?)([a-zA-Z]*)", text)
    if not match or match[2] not in SUFFIXES:
        raise SystemExit(f"cannot read the quantity {text!r}")
    return float(match[1]) * SUFFIXES[match[2]]


def read(name: str) -> Any:
    return json.loads(Path(name).read_text())


def write(name: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    with open(name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def requested(deployment: Any, resource: str) -> float:
    """Adds up what all replicas of a Deployment request of one resource."""
    containers = deployment["spec"]["template"]["spec"]["containers"]
    requests = [container.get("resources", {}).get("requests", {}) for container in containers]
    return int(deployment["spec"]["replicas"]) * sum(quantity(request.get(resource, "0")) for request in requests)


def service_row(deployment: Any) -> list[object]:
    labels = deployment["metadata"].get("labels", {})
    return [
        deployment["metadata"]["name"],
        deployment["spec"]["template"]["spec"].get("nodeSelector", {}).get(ZONE_LABEL, ""),
        round(requested(deployment, "cpu"), 3),
        round(requested(deployment, "memory") / GIBIBYTE, 3),
        labels.get("app", ""),
        "yes" if labels.get("placement") == "fixed" else "no",
    ]


def zone_rows(machines: list[Any]) -> list[list[object]]:
    cores: dict[str, float] = {}
    memory: dict[str, float] = {}
    for machine in machines:
        zone = machine["metadata"]["labels"].get(ZONE_LABEL)
        if zone and not machine["spec"].get("unschedulable"):
            allocatable = machine["status"]["allocatable"]
            cores[zone] = cores.get(zone, 0) + USABLE_SHARE * quantity(allocatable["cpu"])
            memory[zone] = memory.get(zone, 0) + USABLE_SHARE * quantity(allocatable["memory"]) / GIBIBYTE
    return [[zone, round(cores[zone], 1), round(memory[zone], 1)] for zone in sorted(cores)]


def traffic_rows(samples: list[Any], services: set[str]) -> list[list[object]]:
    """Adds up both directions of each pair, and leaves out the workloads that were not exported."""
    totals: dict[tuple[str, ...], float] = {}
    for sample in samples:
        pair = tuple(
            sorted([sample["metric"].get("source_workload", ""), sample["metric"].get("destination_workload", "")])
        )
        if services.issuperset(pair):
            totals[pair] = totals.get(pair, 0) + float(sample["value"][1])
    return [[*pair, round(total, 3)] for pair, total in sorted(totals.items())]


def main() -> None:
    deployments = read("deployments.json")["items"]
    names = {deployment["metadata"]["name"] for deployment in deployments}
    write("services.csv", ["service", "zone", "cpu", "memory", "app", "fixed"], map(service_row, deployments))
    write("zones.csv", ["zone", "cpu", "memory"], zone_rows(read("nodes.json")["items"]))
    write("traffic.csv", ["source", "target", "weight"], traffic_rows(read("traffic.json")["data"]["result"], names))


if __name__ == "__main__":
    main()
