"""Checks an installed wheel. `scripts/check-install` runs this in a new environment and an empty folder."""

import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import persontime as pt
import polars as pl


def check_files() -> None:
    """The package comes from this environment, with its types and licences."""
    assert Path(pt.__file__).resolve().is_relative_to(Path(sys.prefix).resolve()), f"imported {pt.__file__}"
    names = {file.name for file in metadata.files("persontime") or []}
    missing = {"py.typed", "LICENSE-MIT", "LICENSE-APACHE"} - names
    assert not missing, f"the wheel lacks {sorted(missing)}"


def check_run() -> None:
    """Python gives the command's strata, with nothing installed but the wheel's own dependencies."""
    command = Path(sysconfig.get_path("scripts"), "persontime")
    subprocess.run([command, "demo", "--out", "demo"], check=True, stdout=subprocess.DEVNULL)
    expected = pt.Results("demo/result").strata()
    found = pt.run("demo/data/study.toml", tables={"fills": pl.read_parquet("demo/data/fills.parquet")}).strata()
    assert expected["events"].sum() > 0, "the demo counted no event"
    assert found.equals(expected), f"the command gave {expected}, and Python {found}"


if __name__ == "__main__":
    check_files()
    check_run()
    print("Python and the command give the same strata.")
