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
from ._names import FileNames, Names, is_instance, is_missing
from ._options import Limits, Resource, check_keywords
from ._per_node import by_node
from ._records import Json
from ._result import Naming, Result
from ._tables import cell_text, objects_by_text, table_of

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
        self._node_table = table_of("nodes", options.get("nodes"))
        self._part_table = table_of("parts", options.get("parts"))
        # The attributes of a graph in memory that the rules name. They are sent as a node table.
        self._attributes: dict[str, list[str]] = {}
        self.files: dict[str, Path | bytes] = {
            name: Path(path).absolute()
            for name in ("start", "move_costs", "node_weights")
            if isinstance(path := options.get(name), os.PathLike)
        }
        # The start goes first, because it settles what the nodes and labels are called.
        self.fields = _given({"start": self._start(), **self._budget(), **self._rules(), **self._plain()})
        if nodes and self._attributes:
            self.fields["nodes"] = {"ids": list(map(self._nodes.text, nodes.objects)), "attributes": self._attributes}
        for name, table, names in [("nodes", self._node_table, self._nodes), ("parts", self._part_table, self._labels)]:
            if table:
                self.files[name] = table.content(names)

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
        in_table = objects_by_text(self._node_table.possible_ids() if self._node_table else ())

        def node(text: str) -> Any:
            return self._nodes.objects.get(text, in_table.get(text, text))

        return Naming(node, self._set_labels().__getitem__ if is_set else self._part_label(), is_set)

    def _is_left_to_the_program(self, value: Any) -> bool:
        """Returns whether `value` names a column of the node table or an attribute of the graph's file."""
        if not isinstance(value, str):
            return False
        table, nodes = self._node_table, self._graph_nodes
        if nodes is None or table is None:
            return nodes is None
        return value in table.columns or all(map(is_missing, nodes.attribute(value).values()))

    def _rule(self, field: str, write: Callable[[Any], Any]) -> Any:
        """Writes a rule about nodes, which may be the name of an attribute."""
        name = self._options.get(field)
        if not isinstance(name, str):
            return self._optional(field, write)
        if self._graph_nodes and not self._node_table:
            values = self._graph_nodes.attribute(name)
            if all(map(is_missing, values.values())):
                raise invalid(field, f"expected a list or an attribute's name, and no node has the attribute {name!r}")
            self._attributes[name] = [cell_text(values.get(node), self._labels) for node in self._graph_nodes.objects]
        return {"attribute": name}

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
        if isinstance(start, os.PathLike | UUID) or self._is_left_to_the_program(start):
            column = self._node_table.columns.get(start, ()) if self._node_table and isinstance(start, str) else ()
            self._labels = FileNames(objects_by_text(column).values())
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
            return self._rule(field, lambda groups: [_listed(field, group, self._nodes) for group in groups])

        return {
            "pinned": self._rule("pinned", lambda nodes: _listed("pinned", nodes, self._nodes)),
            "node_weights": self._amounts("node_weights"),
            "balance": self._limits("balance", self._options) or None,
            "resources": self._optional("resources", resources),
            "allowed": self._rule("allowed", allowed),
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
        for name in ("capacities", "minimums"):
            if isinstance(by_part := limits.get(name), str):
                limits[name] = {"attribute": by_part}
            elif by_part is not None:
                limits[name] = _keyed(f"{field}.{name}", by_part, self._labels)
        return limits

    def _resource(self, name: str, resource: Mapping[str, Any]) -> Json:
        field = f"resources.{name}"
        check_keywords(resource, Resource.__annotations__, f"key of {field}")
        sources = [resource[key] for key in ("weights", "attribute") if resource.get(key) is not None]
        if len(sources) != 1:
            raise invalid(field, "give either weights or an attribute")
        if self._is_left_to_the_program(sources[0]):
            return {"attribute": sources[0], **self._limits(field, resource)}
        return {"weights": self._by_node(field, sources[0]), **self._limits(field, resource)}

    def _amounts(self, field: str) -> Any:
        name = self._options.get(field)
        # The name of a file is a common mistake here, and `by_node` refuses it with advice.
        if isinstance(name, str) and self._is_left_to_the_program(name) and not Path(name).is_file():
            return {"attribute": name}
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
        if self._part_table:
            in_table = objects_by_text(self._part_table.possible_ids())
            return lambda text: labels.objects.get(text, in_table.get(text, text))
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
