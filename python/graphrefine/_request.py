"""Writes the caller's options as the API's job, and remembers how to read the names in its answer."""

import json
import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any
from uuid import UUID

from ._errors import invalid
from ._graphs import Nodes
from ._names import FileNames, Names, is_instance
from ._options import Limits, Resource, check_keywords
from ._per_node import by_node
from ._records import Json
from ._result import Naming, Result

SET_PROBLEMS = ("densest_subgraph", "densify", "vertex_cover")
# The options that are the job's fields as they stand.
PLAIN = (
    "problem",
    "num_parts",
    "connected",
    "method",
    "options",
    "frontier",
    "seed",
    "threads",
    "priority",
    "name",
    "labels",
    "webhook",
)


class Request:
    """`fields` is the job less its graph, and `files` stand in for the fields of their names."""

    def __init__(self, nodes: Nodes | None, options: Mapping[str, Any]) -> None:
        if options.get("problem") is None:
            raise TypeError("missing the keyword argument 'problem'")
        self._graph_nodes = nodes
        self._options = {name: value for name, value in options.items() if value is not None}
        self._nodes = Names(nodes.objects) if nodes else FileNames()
        self._labels = Names()
        self.files = {
            name: Path(path).absolute()
            for name in ("start", "move_costs", "node_weights")
            if isinstance(path := options.get(name), os.PathLike)
        }
        # The start goes first, because it settles what the nodes and labels are called.
        self.fields = _given({"start": self._start(), **self._budget(), **self._rules(), **self._plain()})

    def json(self, **more: str) -> bytes:
        members = []
        for name, value in (self.fields | more).items():
            try:
                members.append(f'"{name}":{json.dumps(value, allow_nan=False, default=_plain_value)}')
            except (TypeError, ValueError) as error:
                raise invalid(name, str(error)) from None
        return ("{" + ",".join(members) + "}").encode()

    def naming(self) -> Naming:
        is_set = self._options["problem"] in SET_PROBLEMS
        return Naming(self._nodes.object, self._set_labels().__getitem__ if is_set else self._part_label(), is_set)

    def _start(self) -> Json | None:
        option = self._options.get
        start, absent = option("start"), option("start_absent")
        if isinstance(start, Result):
            if self._graph_nodes and start.assignment.keys().isdisjoint(self._graph_nodes.objects):
                raise invalid("start", "that result shares no node with this graph; are one's nodes text, as '7'?")
            # As with an earlier job's id, nodes that the graph has lost since are no error.
            start, absent = start.assignment, absent or "ignore"
        fields = self._start_source(start) | {"absent": absent, "column": option("start_column")}
        fields["inside"] = self._optional("inside", self._labels.text)
        fields["default"] = self._optional("start_default", self._labels.text)
        return _given(fields) or None

    def _start_source(self, start: Any) -> Json:
        if start is None:
            return {}
        if isinstance(start, Set):
            self._adopt(start)
            self._labels = Names([0, 1])
            return {"members": sorted(map(self._nodes.text, start))}
        if isinstance(start, os.PathLike | UUID) or (isinstance(start, str) and self._graph_nodes is None):
            self._labels = FileNames()
            return {} if "start" in self.files else {"job_id" if isinstance(start, UUID) else "attribute": str(start)}
        parts = by_node("start", start, self._graph_nodes)
        self._adopt(parts)
        return {"assignment": _keyed("start", parts, self._nodes, self._labels.text)}

    def _adopt(self, start_nodes: Iterable[Hashable]) -> None:
        """A file's nodes come back as the start names them."""
        if self._graph_nodes is None:
            self._nodes = FileNames(start_nodes)

    def _budget(self) -> Json:
        option = self._options.get
        budget = {name: option(name) for name in ("moves", "cost")} | {"exact": option("exact") or None}
        budget["per_part"] = _given({"out": option("moves_out"), "in": option("moves_in")}) or None
        return {"budget": _given(budget) or None, "move_costs": self._amounts("move_costs")}

    def _rules(self) -> Json:
        def allowed(parts: Mapping[Hashable, Any]) -> Json:
            return _keyed("allowed", parts, self._nodes, lambda labels: _listed("allowed", labels, self._labels))

        def resources(by_name: Mapping[str, Any]) -> Json:
            return {name: self._resource(name, resource) for name, resource in by_name.items()}

        def groups(field: str) -> Any:
            return self._optional(field, lambda groups: [_listed(field, group, self._nodes) for group in groups])

        return {
            "pinned": self._optional("pinned", lambda nodes: _listed("pinned", nodes, self._nodes)),
            "node_weights": self._amounts("node_weights"),
            "balance": self._limits("balance", self._options) or None,
            "resources": self._optional("resources", resources),
            "allowed": self._optional("allowed", allowed),
            "together": groups("together"),
            "apart": groups("apart"),
            "waves": self._optional("waves", lambda size: {"size": size}),
            **self._goals(),
        }

    def _goals(self) -> Json:
        def labels(field: str) -> Any:
            return self._optional(field, lambda parts: _listed(field, parts, self._labels))

        reach = self._options.get("reach")
        wants_fewest = self._options.get("fewest_moves", reach is not None)
        if wants_fewest not in (True, False):
            raise invalid("fewest_moves", "give True, or reach=VALUE for a value that must be reached")
        if reach is not None and not wants_fewest:
            raise invalid("fewest_moves", "it is False, but reach asks for the fewest moves")
        return {
            "fewest_moves": _given({"reach": reach}) if wants_fewest else None,
            "drain": labels("drain"),
            "add_parts": labels("add_parts"),
        }

    def _plain(self) -> Json:
        return {name: self._options.get(name) for name in PLAIN} | {
            "time_limit_seconds": self._options.get("time_limit")
        }

    def _limits(self, field: str, given: Mapping[str, Any]) -> Json:
        limits = _given({name: given.get(name) for name in Limits.__annotations__})
        by_label = [name for name in ("capacities", "minimums") if name in limits]
        return limits | {name: _keyed(f"{field}.{name}", limits[name], self._labels) for name in by_label}

    def _resource(self, name: str, resource: Mapping[str, Any]) -> Json:
        field = f"resources.{name}"
        check_keywords(resource, Resource.__annotations__, f"key of {field}")
        sources = [resource[key] for key in ("weights", "attribute") if resource.get(key) is not None]
        if len(sources) != 1:
            raise invalid(field, "give either weights or an attribute")
        if isinstance(sources[0], str) and self._graph_nodes is None:
            return {"attribute": sources[0], **self._limits(field, resource)}
        return {"weights": self._by_node(field, sources[0]), **self._limits(field, resource)}

    def _amounts(self, field: str) -> Any:
        return None if field in self.files else self._optional(field, lambda values: self._by_node(field, values))

    def _by_node(self, field: str, values: Any) -> Json:
        return _keyed(field, by_node(field, values, self._graph_nodes), self._nodes)

    def _optional(self, option: str, write: Callable[[Any], Any]) -> Any:
        return write(self._options[option]) if option in self._options else None

    def _set_labels(self) -> dict[str, Any]:
        """The program answers "1" and "0", whatever the start called the set and the rest."""
        inside = self._optional("inside", self._labels.text) or "1"
        others = [label for text, label in self._labels.objects.items() if text != inside]
        if inside in self._labels.objects and len(others) == 1:
            return {"1": self._labels.object(inside), "0": others[0]}
        return {"1": 1, "0": 0}

    def _part_label(self) -> Callable[[str], Any]:
        """The program numbers the parts that it adds. They are integers unless the caller's labels are not."""
        labels = self._labels
        if isinstance(labels, FileNames) or not all(isinstance(label, Integral) for label in labels.texts):
            return labels.object
        return lambda text: labels.objects[text] if text in labels.objects else int(text)


def _given(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}


def _listed(field: str, things: Any, names: Names) -> list[str]:
    if isinstance(things, str) or not isinstance(things, Iterable):
        raise invalid(field, f"expected a list, not {things!r:.80}")
    texts = list(map(names.text, things))
    # A set's order changes from run to run, and the answer must not.
    return sorted(texts) if isinstance(things, Set) else texts


def _keyed(field: str, values: Any, keys: Names, write: Callable[[Any], Any] = lambda value: value) -> Json:
    if not hasattr(values, "items"):
        raise invalid(field, f"expected a mapping, not {type(values).__name__}")
    written = {keys.text(key): write(value) for key, value in values.items()}
    if len(written) < len(values):
        raise invalid(field, "two of its keys are one name, as 7 and '7' are in a file")
    return written


def _plain_value(value: Any) -> Any:
    if is_instance(value, "numpy", "generic") and isinstance(plain := value.item(), int | float):
        return plain
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it cannot hold a {type(value).__name__}")
