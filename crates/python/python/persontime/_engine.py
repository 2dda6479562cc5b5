"""A study and its frames as the engine takes them. `run` and Spark both go through here."""

import operator
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native, _toml
from ._errors import StudyError
from ._frames import has_arrow_stream, pieces

StrPath = str | os.PathLike[str]

OF_PERSONS: tuple[str, ...] = tuple(_native.OF_PERSONS)


@dataclass(frozen=True)
class Study:
    """The text of a study, what messages call it, the folder of its paths, and its `KEY=VALUE` overrides."""

    text: str
    file_name: str
    base: str
    settings: tuple[str, ...]


def prepare(
    study: StrPath | Mapping[str, Any],
    tables: Mapping[str, object] | None,
    set: Mapping[str, object] | Sequence[str] | None,
    end: object,
    is_frame: Callable[[object], bool] = has_arrow_stream,
) -> tuple[Study, dict[str, object]]:
    """Checks a study, and gives it with a placeholder for each frame, and the frames by their placeholders."""
    frames = _Placeholders(is_frame)
    if isinstance(study, Mapping):
        text, file_name, base = _toml.document(frames.without_frames(study)), "study", Path.cwd()
    elif isinstance(study, str | os.PathLike):
        text = _native.read_study(Path(study)).removeprefix("\ufeff")
        file_name, base = os.fspath(study), Path(study).absolute().parent
    else:
        raise StudyError(f"a study must be the path of a study file or a dict, but is a {type(study).__name__}")
    if not isinstance(tables, Mapping | None):
        raise StudyError(f"`tables` must be a dict of frames or paths by name, but is a {type(tables).__name__}")
    added = []
    for name, data in (tables or {}).items():
        sources = data if isinstance(data, list | tuple) and data else [data]
        paths = [_toml.value(frames.path_of(name, source), f"tables.{name}") for source in sources]
        text, was_declared = _native.with_paths(text, name, paths)
        added += [] if was_declared else [name]
    prepared = Study(text, file_name, str(base), _settings(set, end))
    read = _native.tables_read(prepared)
    for name in added:
        # After a slip in the name, the study would go on reading its own file.
        if name not in read:
            raise StudyError(f"the study reads no table `{name}`\nhelp: it reads `{'`, `'.join(sorted(read))}`")
    return prepared, {name: frame for name, frame in frames.found.items() if _toml.value(name, name) in text}


def run(
    study: Study,
    frames: Mapping[str, object],
    out: Path,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    strict: bool = False,
    report: bool = True,
    shard: tuple[int, int] | None = None,
) -> None:
    """Runs a study. With `shard`, the frames must hold only that shard's persons."""
    keywords: dict[str, object] = {
        "threads": None if threads is None else _threads(threads),
        "memory": None if memory is None else str(memory),
        "temp_dir": temp_dir,
        "strict": bool(strict),
        "report": bool(report),
        "shard": shard,
    }
    _native.run(study, _streams(frames), out, keywords)


def stream_columns(
    study: Study, frames: Mapping[str, object], shard: tuple[int, int]
) -> dict[str, tuple[list[str], list[str]]]:
    """Checks a study against the frames' schemas, and gives each one's id columns and all that are read."""
    return _native.stream_columns(study, _streams(frames), shard)


def merge_sums(files: Sequence[Path], out: Path, *, report: bool = True) -> None:
    """Merges every shard's `shard.parquet` into a result without the tables of persons."""
    _native.merge_sums(list(files), out, bool(report))


def _threads(number: int) -> int:
    if not hasattr(number, "__index__") or not 1 <= number <= 65_535:
        raise StudyError(f"`threads` must be a whole number from 1 to 65,535, but is {number!r}")
    return operator.index(number)


def _streams(frames: Mapping[str, object]) -> dict[str, tuple[Iterator[object], bool]]:
    return {name: pieces(frame, name) for name, frame in frames.items()}


def _settings(set: Mapping[str, object] | Sequence[str] | None, end: object) -> tuple[str, ...]:
    last_day = [] if end is None else [f"study.end={end if isinstance(end, str) else _toml.value(end, 'end')}"]
    if isinstance(set, Mapping):
        return (*last_day, *(f"{key}={_toml.value(value, key)}" for key, value in set.items()))
    return (*last_day, *map(str, [set] if isinstance(set, str) else set or []))


class _Placeholders:
    """Names frames. One object has one name, so that a reader given for two tables is not split between them."""

    def __init__(self, is_frame: Callable[[object], bool]) -> None:
        self.is_frame = is_frame
        self.found: dict[str, object] = {}

    def without_frames(self, study: Mapping[str, Any]) -> Mapping[str, Any]:
        tables = study.get("tables")
        if not isinstance(tables, Mapping):
            return study
        return {**study, "tables": {name: self._table(name, table) for name, table in tables.items()}}

    def path_of(self, table: str, data: object) -> str:
        if isinstance(data, str | os.PathLike):
            return str(Path(data).absolute())
        if not self.is_frame(data):
            raise StudyError(
                f"the table `{table}` must be a path or a frame, but is a {type(data).__name__}\n"
                "help: give a frame of Polars, pandas or PyArrow, a DuckDB relation, or another Arrow stream"
            )
        name = next((name for name, frame in self.found.items() if frame is data), None)
        if name is None:
            names = (f"<frame {table}{f' {at + 1}' if at else ''}>" for at in range(len(self.found) + 1))
            name = next(name for name in names if name not in self.found)
            self.found[name] = data
        return name

    def _table(self, name: str, table: object) -> object:
        if isinstance(table, list | tuple):
            return [self._table(name, source) for source in table]
        if table is None:
            return None
        source = table if isinstance(table, Mapping) else {"path": table}
        if isinstance(source.get("path"), str | os.PathLike | list | tuple | None):
            return source
        return {**source, "path": self.path_of(name, source["path"])}
