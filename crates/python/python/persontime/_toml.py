"""Python's values as the text of a study, which the study's own reader then checks."""

import datetime
import json
import numbers
import os
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from ._errors import StudyError


def document(study: Mapping[str, Any]) -> str:
    """One setting to a line, since a message shows the line of the mistake."""
    stated = {name: item for name, item in study.items() if item is not None}
    return "\n".join(_section({"format": 1, **stated}, ())) + "\n"


def value(item: object, where: str) -> str:
    """One value, on one line. A message calls it `where`."""
    match item := plain(item):
        case bool():
            return str(item).lower()
        case str():
            return _text(item, where)
        case numbers.Real() | datetime.date():
            return str(item)
        case Mapping():
            return "{ " + ", ".join(_entries(item, where)) + " }"
        case list():
            return "[" + ", ".join(value(each, where) for each in item) + "]"
    found = "None" if item is None else f"a {type(item).__name__}"
    raise StudyError(f"`{where}` must be text, a number, a date, True, False, a list or a dict, but has {found}")


def plain(item: Any) -> object:  # noqa: ANN401
    """The built-in value that a path, a timestamp, a collection or a value of NumPy stands for."""
    if isinstance(item, os.PathLike):
        return os.fsdecode(item)
    if isinstance(item, datetime.datetime):
        return item.date() if item.timetuple()[3:6] == (0, 0, 0) else item
    if isinstance(item, Set):
        return sorted(item, key=str)
    if isinstance(item, Sequence) and not isinstance(item, str | bytes):
        return list(item)
    if getattr(getattr(item, "dtype", None), "kind", None) == "M" and type(item).__module__ == "numpy":
        # At a finer unit NumPy would give a bare number.
        return plain(item.astype("datetime64[us]").tolist())
    convert = getattr(type(item), "tolist", None) or getattr(type(item), "to_list", None)
    return convert(item) if convert else item


def _section(entries: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    has_headers = path in ((), ("tables",))
    nested = {name: item for name, item in entries.items() if has_headers and _sections(item)}
    yield from _entries({name: item for name, item in entries.items() if name not in nested}, ".".join(path))
    for name, item in nested.items():
        inner = (*path, _key(name))
        for section in _sections(item):
            yield f"[{'.'.join(inner)}]" if section is item else f"[[{'.'.join(inner)}]]"
            yield from _section(section, inner)


def _sections(item: object) -> Sequence[Mapping[str, Any]]:
    if isinstance(item, Mapping):
        return [item]
    return item if isinstance(item, list | tuple) and all(isinstance(each, Mapping) for each in item) else []


def _entries(entries: Mapping[str, Any], where: str) -> Iterator[str]:
    for name, item in entries.items():
        # Left out of a scenario, a setting would keep the study's value rather than take its default.
        if item is not None or where.startswith("scenario"):
            yield f"{_key(name)} = {value(item, f'{where}.{name}'.lstrip('.'))}"


def _key(name: object) -> str:
    text = str(name)
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _text(text, "a key")


def _text(text: str, where: str) -> str:
    if re.search(r"[\ud800-\udfff]", text):
        raise StudyError(f"`{where}` must be valid Unicode, but has {text!a}")
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
