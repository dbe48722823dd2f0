"""Writes the caller's lists and mappings as fields of a job."""

from collections.abc import Callable, Iterable, Set
from typing import Any

from ._errors import invalid
from ._names import Names
from ._records import Json


def given(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}


def listed(field: str, things: Any, names: Names) -> list[str]:
    if isinstance(things, str) or not isinstance(things, Iterable):
        raise invalid(field, f"expected a list, not {things!r:.80}")
    texts = list(map(names.text, things))
    # A set's order changes from run to run, and the answer must not.
    return sorted(texts) if isinstance(things, Set) else texts


def keyed(field: str, values: Any, keys: Names, write: Callable[[Any], Any] = lambda value: value) -> Json:
    if not hasattr(values, "items"):
        raise invalid(field, f"expected a mapping, not {type(values).__name__}")
    written = {keys.text(key): write(value) for key, value in values.items()}
    if len(written) < len(values):
        raise invalid(field, "two of its keys are one name, as 7 and '7' are in a file")
    return written
