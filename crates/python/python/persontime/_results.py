"""A result folder, whose tables are read as they are asked for."""

from __future__ import annotations

import html
import os
import shutil
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from . import _native
from ._engine import StrPath
from ._errors import StudyError, StudyWarning

if TYPE_CHECKING:
    import polars as pl

R = TypeVar("R", bound="Results")

_REMEDIES = {
    "transitions.parquet": "add [states] and a [[transition]] to the study",
    "case_control.parquet": "add [case_control] to the study",
    **{
        f"{key}.parquet": f"set `{key} = true` under [output]"
        for key in ("episodes", "person_months", "intervals", "at_risk", "cohort")
    },
}


class Results:
    """What a run wrote into `folder`. Each table is read whole from its file when it is asked for.

    Once a later run has put other tables there, asking for one is a `DataError`.
    """

    def __init__(self, folder: StrPath) -> None:
        self._folder = Path(folder).absolute()
        self._stored = _native.Stored(self._folder)
        self._destination: Destination | None = None

    @property
    def folder(self) -> Path:
        """Where the files are."""
        return self._folder

    @property
    def warnings(self) -> list[str]:
        """What may be wrong with the study or its data."""
        return self._stored.warnings()

    @property
    def scenarios(self) -> dict[str, Results]:
        """The result of each scenario, by its name."""
        found = {}
        for name, folder, stored in self._stored.scenarios():
            found[name] = scenario = Results.__new__(Results)
            scenario._folder, scenario._stored, scenario._destination = folder, stored, self._destination
        return found

    def strata(self) -> pl.DataFrame:
        """Persons, events and time by outcome and stratum."""
        return self._table("strata.parquet")

    def episodes(self) -> pl.DataFrame:
        """Each person's episodes, unless the study set `output.episodes = false`."""
        return self._table("episodes.parquet")

    def person_months(self) -> pl.DataFrame:
        """Each person's time at risk by month, if the study set `output.person_months`."""
        return self._table("person_months.parquet")

    def transitions(self) -> pl.DataFrame:
        """Transitions and time by pair of states and stratum, if the study has `[states]`."""
        return self._table("transitions.parquet")

    def intervals(self) -> pl.DataFrame:
        """Each person's time at risk as intervals, if the study set `output.intervals`."""
        return self._table("intervals.parquet")

    def at_risk(self) -> pl.DataFrame:
        """The numbers at risk on each day of the time scale, if the study set `output.at_risk`."""
        return self._table("at_risk.parquet")

    def cohort(self) -> pl.DataFrame:
        """Each person followed, from entry to exit, if the study set `output.cohort`."""
        return self._table("cohort.parquet")

    def case_control(self) -> pl.DataFrame:
        """Cases and their matched controls, if the study has `[case_control]`."""
        return self._table("case_control.parquet")

    def baseline(self) -> pl.DataFrame:
        """The persons followed as they were at entry, by arm."""
        return self._table("baseline.parquet")

    def exits(self) -> pl.DataFrame:
        """Why follow-up ended, by outcome and arm."""
        return self._table("exits.parquet")

    def attrition(self) -> pl.DataFrame:
        """The persons and days left after each rule."""
        return self._table("attrition.parquet")

    def data_quality(self) -> pl.DataFrame:
        """The rows that were left out or changed, by table and reason."""
        return self._table("data_quality.parquet")

    def __repr__(self) -> str:
        tables = ", ".join(file.removesuffix(".parquet") for file in self._stored.files())
        return f"<Results in {self._folder}: {tables}>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and the notebook's apart, and lets nothing in it run.
        style = "width: 100%; height: 48em; border: 0; background: white"
        page = html.escape(self._stored.report())
        return f'<iframe sandbox="" title="Report" style="{style}" srcdoc="{page}"></iframe>'

    def _table(self, name: str) -> pl.DataFrame:
        """Reads the file `name`."""
        import polars as pl

        if name not in self._stored.files():
            remedy = _REMEDIES.get(name, "run the study again")
            raise StudyError(f"the result in {self._folder} has no {name}\nhelp: {remedy}")
        try:
            return pl.read_parquet(self._folder / name, glob=False, hive_partitioning=False)
        finally:
            # Afterwards, so that no run can come between the check and the reading.
            self._stored.check()


class Destination:
    """The folder `out` or, for None, a private one that lasts as long as this object and the results in it."""

    def __init__(self, out: StrPath | None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="persontime-") if out is None else out)
        if out is None:
            weakref.finalize(self, _remove, self.folder, os.getpid())

    def deliver(self, results: R) -> R:
        """Ties the folder to the results just written there, and tells the caller's caller of their warnings."""
        results._destination = self
        for warning in results.warnings:
            warnings.warn(warning, StudyWarning, stacklevel=3)
        return results


def _remove(folder: Path, owner: int) -> None:
    # A forked child must leave its parent's results alone.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
