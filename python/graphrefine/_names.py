"""The program knows nodes and labels as text, and the caller as any hashable object."""

import sys
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

# At four bytes a character, this leaves room for a suffix within the readers' 1,024 bytes.
MAX_CHARACTERS = 200


class Names:
    """Gives each object a text of its own, as near to `str(object)` as it can, so that messages stay readable."""

    def __init__(self, known: Iterable[Hashable] = ()) -> None:
        self.texts: dict[Hashable, str] = {}
        self.objects: dict[str, Hashable] = {}
        known = list(known)
        if plain := _plain_texts(known):
            self.texts.update(zip(known, plain, strict=True))
            self.objects.update(zip(self.texts.values(), self.texts, strict=True))
        else:
            for thing in known:
                self.text(thing)

    def text(self, thing: Hashable) -> str:
        text = self.texts.get(thing)
        if text is None:
            text = self.texts[thing] = self._unused_text(thing)
            self.objects[text] = thing
        return text

    def object(self, text: str) -> Any:
        return self.objects.get(text, text)

    def _unused_text(self, thing: Hashable) -> str:
        text = plain_text(thing)
        if not (0 < len(text) <= MAX_CHARACTERS and text.isprintable()):
            text = ascii(text)[:MAX_CHARACTERS]
        if text in self.objects:
            text = f"{text} ({type(thing).__name__})"
        while text in self.objects:
            text = f"{text} #{len(self.objects)}"
        return text


class FileNames(Names):
    """Names that a file or an earlier job has fixed. There 7 and "7" are one, and all but the `known` stay text."""

    def __init__(self, known: Iterable[Hashable] = ()) -> None:
        super().__init__()
        self.objects = {plain_text(thing): thing for thing in known}

    def text(self, thing: Hashable) -> str:
        return plain_text(thing)


def _plain_texts(things: list[Hashable]) -> list[str] | None:
    """The quick way for nodes that may be millions: if all are integers or all are ordinary text, none can clash."""
    if set(map(type, things)) not in ({int}, {str}):
        return None
    texts = list(map(str, things))
    return texts if all(texts) and max(map(len, texts)) <= MAX_CHARACTERS and "".join(texts).isprintable() else None


def plain_text(thing: Any) -> str:
    # Objects that are equal are one node, so True, 1 and 1.0 are written alike.
    if isinstance(thing, str):
        return str.__str__(thing)
    if isinstance(thing, int | Integral) or (isinstance(thing, float) and thing.is_integer()):
        return str(int(thing))
    return plain_text(thing.item()) if is_instance(thing, "numpy", "bool_") else str(thing)


def is_instance(thing: object, module: str, name: str) -> bool:
    """Imports nothing: a library that is not loaded has made no objects."""
    return isinstance(thing, getattr(sys.modules.get(module), name, ()))


def is_missing(value: object) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA
        return True


def as_list(values: Any) -> list[Any]:
    """An array's entries as Python's own objects, or the items of any other iterable."""
    convert = getattr(values, "to_list", None) or getattr(values, "tolist", None)
    return list(convert() if convert else values)
