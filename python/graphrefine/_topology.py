"""Writes the options `topology` and `distances` with the texts of the caller's labels."""

from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import invalid
from ._fields import given, keyed, listed
from ._names import FileNames, Names, is_instance
from ._options import Distances, Topology, check_keywords
from ._records import Json


def topology(option: Any, labels: Names) -> Json:
    """A plain list is the levels, which are then columns of the part table."""
    if not isinstance(option, Mapping):
        option = {"levels": option}
    check_keywords(option, Topology.__annotations__, "key of topology")
    fields: Json = {"levels": _in_order("topology.levels", option.get("levels"))}
    if option.get("parts") is not None:
        fields["parts"] = keyed("topology.parts", option["parts"], labels, lambda at: _in_order("topology.parts", at))
    return fields


def _in_order(field: str, names: Iterable[Any]) -> list[str]:
    if isinstance(names, set | frozenset):
        raise invalid(field, "the order matters, so give a list and not a set")
    return listed(field, names, FileNames())


def distances(option: Any, labels: Names) -> Json:
    if not isinstance(option, Mapping):
        raise invalid("distances", f"expected a mapping with 'levels' or 'matrix', not {type(option).__name__}")
    check_keywords(option, Distances.__annotations__, "key of distances")
    fields, field = given(dict(option)), "distances.matrix"
    if (matrix := fields.get("matrix")) is not None:
        rows = matrix.to_dict() if is_instance(matrix, "pandas", "DataFrame") else matrix
        fields["matrix"] = keyed(field, rows, labels, lambda row: keyed(field, row, labels))
    return fields
