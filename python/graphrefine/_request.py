"""Writes the caller's options as the API's job, and remembers how to read the names in its answer."""

import json
import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any
from uuid import UUID

from . import _topology
from ._errors import invalid
from ._fields import given, keyed, listed
from ._graphs import Nodes
from ._names import FileNames, Names, is_instance, is_missing, plain_text
from ._options import Limits, Resource, Spread, check_keywords
from ._per_node import by_node, of_communities
from ._records import Json
from ._result import Naming, Result
from ._tables import cell_text, objects_by_text, table_of

SET_PROBLEMS = ("densest_subgraph", "densify", "vertex_cover")
# The options that are the job's fields as they stand.
PLAIN = (
    "problem",
    "metric",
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
        self.fields = given({"start": self._start(), **self._budget(), **self._rules(), **self._plain()})
        self.fields |= given({"warm_start": self._optional("warm_start", self._warm_start)})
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

        label = self._set_labels().__getitem__ if is_set else self._part_label()
        links = self._graph_nodes.links if self._graph_nodes else None
        return Naming(node, label, is_set, lambda thing: self._nodes.texts.get(thing) or plain_text(thing), links)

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
        self._send_attribute(field, name)
        return {"attribute": name}

    def _send_attribute(self, field: str, name: str) -> None:
        """Adds an attribute of a graph in memory to the node table that is sent."""
        if self._graph_nodes and not self._node_table:
            values = self._graph_nodes.attribute(name)
            if all(map(is_missing, values.values())):
                raise invalid(field, f"expected a list or an attribute's name, and no node has the attribute {name!r}")
            self._attributes[name] = [cell_text(values.get(node), self._labels) for node in self._graph_nodes.objects]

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
        return given(fields) or None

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
        parts = of_communities(start) or by_node("start", start, self._graph_nodes)
        self._adopt(parts)
        return {"assignment": keyed("start", parts, self._nodes, self._labels.text)}

    def _warm_start(self, answer: Any) -> Json:
        if isinstance(answer, UUID):
            return {"job_id": str(answer)}
        parts = answer.assignment if isinstance(answer, Result) else answer
        # A label that the start lacks is not registered, or it would change how the answer's labels come back.
        texts = self._labels.texts
        if self._options["problem"] in SET_PROBLEMS:
            texts = {label: text for text, label in self._set_labels().items()}
        written = keyed("warm_start", parts, self._nodes, lambda label: texts.get(label) or plain_text(label))
        return {"assignment": written}

    def _adopt(self, start_nodes: Iterable[Hashable]) -> None:
        """A file's nodes come back as the start names them."""
        if self._graph_nodes is None:
            self._nodes = FileNames(start_nodes)

    def _budget(self) -> Json:
        option = self._options.get
        budget = {name: option(name) for name in ("moves", "cost")} | {"exact": option("exact") or None}
        budget["per_part"] = given({"out": option("moves_out"), "in": option("moves_in")}) or None
        return {"budget": given(budget) or None, "move_costs": self._amounts("move_costs")}

    def _rules(self) -> Json:
        def allowed(parts: Mapping[Hashable, Any]) -> Json:
            return keyed("allowed", parts, self._nodes, lambda labels: listed("allowed", labels, self._labels))

        def resources(by_name: Mapping[str, Any]) -> Json:
            return {name: self._resource(name, resource) for name, resource in by_name.items()}

        def groups(field: str) -> Any:
            return self._rule(field, lambda groups: [listed(field, group, self._nodes) for group in groups])

        return {
            "pinned": self._rule("pinned", lambda nodes: listed("pinned", nodes, self._nodes)),
            "node_weights": self._amounts("node_weights"),
            "balance": self._limits("balance", self._options) or None,
            "resources": self._optional("resources", resources),
            "allowed": self._rule("allowed", allowed),
            "together": groups("together"),
            "apart": groups("apart"),
            "spread": self._optional("spread", self._spread),
            "topology": self._optional("topology", lambda option: _topology.topology(option, self._labels)),
            "distances": self._optional("distances", lambda option: _topology.distances(option, self._labels)),
            "waves": self._waves(),
            **self._goals(),
        }

    def _spread(self, entries: Any) -> list[Json]:
        def write(entry: Any) -> Json:
            if not isinstance(entry, Mapping):
                raise invalid("spread", f"an entry is like {{'nodes': [...], 'level': 'zone'}}, not {entry!r:.80}")
            check_keywords(entry, Spread.__annotations__, "key of spread")
            fields = given(dict(entry))
            if "nodes" in fields:
                fields["nodes"] = listed("spread", fields["nodes"], self._nodes)
            if "attribute" in fields:
                self._send_attribute("spread", fields["attribute"])
            return fields

        return list(map(write, [entries] if isinstance(entries, Mapping | str) else entries))

    def _waves(self) -> Json | None:
        option = self._options.get
        limits = {"size": option("waves"), "per_part": option("waves_per_part")}
        return given(limits | {"copy_first": option("copy_first") or None}) or None

    def _goals(self) -> Json:
        def labels(field: str) -> Any:
            return self._optional(field, lambda parts: listed(field, parts, self._labels))

        reach = self._options.get("reach")
        wants_fewest = self._options.get("fewest_moves", reach is not None)
        if wants_fewest not in (True, False):
            raise invalid("fewest_moves", "give True, or reach=VALUE for a value that must be reached")
        if reach is not None and not wants_fewest:
            raise invalid("fewest_moves", "it is False, but reach asks for the fewest moves")
        return {
            "fewest_moves": given({"reach": reach}) if wants_fewest else None,
            "drain": labels("drain"),
            "add_parts": labels("add_parts"),
        }

    def _plain(self) -> Json:
        return {name: self._options.get(name) for name in PLAIN} | {
            "time_limit_seconds": self._options.get("time_limit")
        }

    def _limits(self, field: str, options: Mapping[str, Any]) -> Json:
        limits = given({name: options.get(name) for name in Limits.__annotations__})
        for name in ("capacities", "minimums"):
            if isinstance(by_part := limits.get(name), str):
                limits[name] = {"attribute": by_part}
            elif by_part is not None:
                limits[name] = keyed(f"{field}.{name}", by_part, self._labels)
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
        return keyed(field, by_node(field, values, self._graph_nodes), self._nodes)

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


def _plain_value(value: Any) -> Any:
    if is_instance(value, "numpy", "generic") and isinstance(plain := value.item(), int | float):
        return plain
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it cannot hold a {type(value).__name__}")
