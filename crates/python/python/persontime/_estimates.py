"""What every statistic gives, and the way from keywords to the command's flags."""

from __future__ import annotations

import html
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._errors import Error, StudyError
from ._frames import has_arrow_stream, pieces
from ._results import Results
from ._toml import plain

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, repr=False, eq=False)
class Estimates:
    """A table of estimates, and what a reader has to know about it. It prints as the command does."""

    table: pl.DataFrame
    """Every digit. An estimate that is not defined is null, and an unbounded limit is infinite."""
    title: str
    """What the numbers are: their unit, method and level."""
    notes: list[str]
    """What limits or may mislead."""
    _text: str

    def __repr__(self) -> str:
        return "\n".join([self._text, *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p><em>Note:</em> {html.escape(note)}</p>" for note in self.notes)
        return f'<pre style="white-space: pre; overflow-x: auto">{html.escape(self._text)}</pre>{notes}'


def estimate(command: str, tables: Mapping[str, object], flags: Mapping[str, object]) -> Estimates:
    """Answers a command. Of `tables`, the one called "table" is its argument, and any others are flags."""
    import polars as pl

    if refused := {"format", "out", "help"} & flags.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument {min(refused)!r}")
    with ExitStack() as stack:
        paths = {name: _path(name, table, stack) for name, table in tables.items()}
        arguments = [argument for name, item in {**flags, **paths}.items() for argument in _arguments(name, item)]

        def named(text: str) -> str:
            # A frame's temporary file means nothing to the caller.
            for name in filter(lambda name: has_arrow_stream(tables[name]), tables):
                text = text.replace(str(paths[name]), f"<frame {name}>")
            return text

        try:
            answer = _native.estimate([command, *arguments])
        except Error as error:
            error.args = (named(str(error)),)
            raise
    return Estimates(pl.DataFrame(answer), named(answer.title), list(map(named, answer.notes)), named(answer.text))


def _path(name: str, table: object, stack: ExitStack) -> Path:
    if isinstance(table, Results):
        stack.callback(table._stored.check)
        return table.folder
    if isinstance(table, str | os.PathLike):
        return Path(table)
    if not has_arrow_stream(table):
        raise StudyError(f"`{name}` must be results, a path or a frame, but is a {type(table).__name__}")
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="persontime-"))) / f"{name}.arrows"
    _native.save_frame(f"<frame {name}>", pieces(table, f"<frame {name}>"), path)
    return path


def _arguments(name: str, item: object) -> Iterator[str]:
    flag = "--" + name.rstrip("_").replace("_", "-")
    match item := plain(item):
        case _ if name == "table":
            yield os.path.join(os.curdir, str(item)) if str(item).startswith("-") else str(item)
        case None | []:
            pass
        case bool() if name in ("quasi", "internal"):
            yield from [flag] if item else []
        case Mapping():
            yield from (f"{flag}={_word(key)}={_word(value)}" for key, value in item.items())
        case list():
            yield f"{flag}={','.join(map(_word, item))}"
        case _:
            yield f"{flag}={_word(item)}"


def _word(item: object) -> str:
    item = plain(item)
    return str(item).lower() if isinstance(item, bool) else str(item)
