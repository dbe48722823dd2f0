"""The package's exceptions."""

import inspect
import warnings
from collections.abc import Iterable

# The most alternatives that a note of advice shows.
SHOWN_CHOICES = 8


class Error(Exception):
    """Branch on `code`, which is the HTTP API's. `detail` is for people, and `field` names what is at fault.

    `choices` maps the options that would settle the error, as the HTTP API names them, to their candidate values.
    """

    def __init__(
        self, code: str, detail: str, field: str | None = None, choices: dict[str, list[str]] | None = None
    ) -> None:
        # Passing all of them lets the exception survive pickling on its way out of a process pool.
        super().__init__(code, detail, field, choices)
        self.code = code
        self.detail = detail
        self.field = field
        self.choices = choices or {}
        if keywords := [_keyword(option, value) for option, values in self.choices.items() for value in values]:
            self.add_note("Try " + " or ".join(keywords[:SHOWN_CHOICES]))

    def __str__(self) -> str:
        return self.detail


class Refusal(Error, ValueError):
    """The graph, the job or the request is wrong in a way that the caller can mend."""


class JobFailed(Error):
    """The job was accepted, but ended in failure."""


class Unavailable(Error):
    """The service could not be reached or could not serve the request, also after retries."""


def invalid(field: str, detail: str) -> Refusal:
    return Refusal("invalid_field", f"{field}: {detail}", field)


def _keyword(option: str, value: str) -> str:
    """Writes an option of the HTTP API as a keyword argument of `solve`."""
    match option.split("."):
        case ["header"]:
            return f"read={{'header': {value == 'true'}}}"
        case [name]:
            return f"read={{{name!r}: {value!r}}}"
        case ["resources", *name, "capacities" | "minimums" as key, "attribute"] | ["resources", *name, key]:
            return f"resources={{{'.'.join(name)!r}: {{{key!r}: {value!r}, ...}}}}"
        case [*_, keyword, "attribute"] | ["start", "inside" as keyword]:
            return f"{keyword}={value!r}"
        case path:
            return f"{'_'.join(path)}={value!r}"


class InputWarning(UserWarning):
    """The input was taken as it stands, but such input is often a mistake."""


def warn_of(notes: Iterable[str]) -> None:
    """Issues the warnings among a result's notes, at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for note in dict.fromkeys(notes):
        if note.startswith("Warning: "):
            warnings.warn(note.removeprefix("Warning: "), InputWarning, stacklevel=level)
