"""Hands the node table and the part table to the program, which chooses their columns itself."""

import csv
import io
import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._errors import invalid
from ._names import Names, as_list, is_instance, is_missing, plain_text


@dataclass(frozen=True)
class Table:
    """A file, or the columns of a data frame by name."""

    path: Path | None = None
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def possible_ids(self) -> list[Any]:
        """Returns the cells of every column without repeats, since any of them may hold the ids."""
        hashable = (cells for cells in self.columns.values() if all(isinstance(cell, Hashable) for cell in cells))
        return [cell for cells in hashable if len(set(cells)) == len(cells) for cell in cells]

    def content(self, names: Names) -> Path | bytes:
        """Returns the file, or the frame as CSV in which the objects of `names` have their usual texts."""
        if self.path is not None:
            return self.path
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_ALL)
        writer.writerow(self.columns)
        writer.writerows([cell_text(cell, names) for cell in row] for row in zip(*self.columns.values(), strict=True))
        return text.getvalue().encode()


def table_of(option: str, value: Any) -> Table | None:
    if value is None:
        return None
    if isinstance(value, str | os.PathLike):
        return Table(Path(value).absolute())
    if is_instance(value, "pandas", "DataFrame"):
        # An index that was never set may still hold the nodes, as it does for the rows of a matrix.
        index = [("" if value.index.name is None else str(value.index.name), as_list(value.index))]
        columns = [(str(name), as_list(cells)) for name, cells in value.items()]
        if index[0][0] not in dict(columns):
            columns = index + columns
    elif is_instance(value, "polars", "DataFrame"):
        columns = [(series.name, as_list(series)) for series in value.get_columns()]
    else:
        raise invalid(option, f"give a pandas or polars data frame, or a path, not {type(value).__name__}")
    if len(dict(columns)) < len(columns):
        raise invalid(option, "two of its columns have the same name")
    return Table(columns=dict(columns))


def cell_text(cell: Any, names: Names) -> str:
    """A collection is written with commas, which is how `allowed` takes several parts."""
    if isinstance(cell, Hashable) and cell in names.texts and not isinstance(cell, bool | float):
        return names.texts[cell]
    if isinstance(cell, list | set | frozenset) or is_instance(cell, "numpy", "ndarray"):
        return ",".join(sorted(map(plain_text, cell)))
    return "" if is_missing(cell) else plain_text(cell)


def objects_by_text(cells: Iterable[Any]) -> dict[str, Any]:
    """Maps the text of each cell back to the first cell that has it."""
    return {plain_text(cell): cell for cell in reversed(list(cells)) if not is_missing(cell)}
