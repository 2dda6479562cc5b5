"""The benchmark's figures as Markdown."""

import os
import platform
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from measure import HERE, Contender

Row = Sequence[str]


def table(header: Row, rows: Sequence[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def output_of(*command: str) -> str:
    """What a command prints, or "unknown" where it is missing or fails."""
    try:
        return subprocess.check_output(command, cwd=HERE, text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    return (
        f"{next(models, platform.machine())}, {cores} cores, {memory:.0f} GB, {platform.system()}. "
        f"Commit {output_of('git', 'describe', '--always', '--dirty')}, {output_of('rustc', '--version')}, "
        f"DuckDB {version('duckdb')}, Polars {version('polars')}, Python {platform.python_version()}."
    )


@dataclass
class Report:
    """The rows of the three tables."""

    targets: list[Row] = field(default_factory=list)
    shapes: list[Row] = field(default_factory=list)
    runs: list[Row] = field(default_factory=list)

    def target(self, title: str, measured: str, must: str = "", goal: str = "") -> None:
        self.targets.append([title, measured, must, goal])

    def shape(self, title: str, variant: Contender, plain: Contender) -> None:
        rows = sum(output["rows"] for output in variant.manifests[0]["outputs"])
        time, memory = variant.seconds / plain.seconds, variant.megabytes / plain.megabytes
        self.shapes.append([title, f"{time:.2f}", f"{memory:.2f}", f"{rows:,}"])

    def run(self, contender: Contender) -> None:
        times = contender.times
        spread = f"{len(times)}: {min(times):.2f} to {max(times):.2f}" if len(times) > 1 else "1"
        stages = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in contender.stages.items())
        self.runs.append([contender.name, f"{contender.seconds:.2f}", spread, f"{contender.megabytes:,.0f}", stages])

    def markdown(self) -> str:
        tables = [
            (["", "measured", "must reach", "goal"], self.targets),
            (["shape", "time, plain = 1", "memory, plain = 1", "rows written"], self.shapes),
            (["whole process", "median seconds", "runs", "peak resident MB", "seconds by stage"], self.runs),
        ]
        return "\n\n".join([*(table(header, rows) for header, rows in tables if rows), machine()])
