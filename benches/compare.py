"""Measure persontime beside DuckDB, Polars and decoding alone, check that the answers are equal, and print Markdown.

Times are of whole processes, with the files cached. At the default size the workloads take about
12 GB of disk; they are made once and kept.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import answers
from measure import HERE, Contender, race
from report import Report
from shapes import EDITED, EDITED_GRACE, MONTHS, SCENARIOS, SHAPES

STRATA, PEER = "strata.parquet", "result.parquet"


def short(persons: int) -> str:
    """1m for 1,000,000 and 20k for 20,000."""
    units = ((10**6, "m"), (1000, "k"), (1, ""))
    return next(f"{persons // unit}{suffix}" for unit, suffix in units if persons % unit == 0)


@dataclass
class Bench:
    """The settings of one benchmark, and its contenders."""

    programs: Path
    data: Path
    scratch: Path
    persons: int
    repeats: int
    report: Report = field(default_factory=Report)

    def workload(self, times: int = 1, text_ids: bool = False) -> Path:
        persons = self.persons * times
        folder = self.data / (short(persons) + "t" * text_ids)
        # The study is written last, so claims that were interrupted are made again.
        if not (folder / "study.toml").exists():
            print(f"making {folder}", file=sys.stderr)
            options = ["--persons", str(persons), *["--text-ids"] * text_ids]
            subprocess.run([sys.executable, HERE / "make_claims.py", folder, *options], check=True)
        return folder

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def persontime(self, data: Path, *options: str, note: str = "") -> Contender:
        out = self.new_folder()
        name = " ".join(["persontime", *options]) + f", {data.name}{note}"
        # The system's own temporary folder may be in memory, which would flatter a run that spills.
        spill: list[str | Path] = ["--temp-dir", self.scratch] if "--memory" in options else []
        program = self.programs / "persontime"
        return Contender(name, [program, "run", data / "study.toml", "--out", out, *options, *spill], out)

    def peer(self, name: str, data: Path, *style: str) -> Contender:
        out = self.new_folder()
        command: list[str | Path] = [sys.executable, HERE / f"{name.lower()}_baseline.py", data, out / PEER, *style]
        return Contender(f"{' '.join([name, *style])}, {data.name}", command, out)

    def race(self, inputs: list[Path], *contenders: Contender) -> None:
        race(contenders, inputs, self.repeats)
        for contender in contenders:
            self.report.run(contender)


def faster(ours: Contender, other: Contender) -> str:
    return f"{other.seconds / ours.seconds:.2f} times faster"


def as_long(ours: Contender, other: Contender) -> str:
    return f"{ours.seconds / other.seconds:.2f} times as long"


def strata(bench: Bench) -> None:
    for ids in ("integer", "text"):
        data = bench.workload(text_ids=ids == "text")
        ours, duckdb, polars = bench.persontime(data), bench.peer("DuckDB", data, "tuned"), bench.peer("Polars", data)
        decode = bench.programs / "examples" / "decode"
        floor = Contender(f"decoding only, {data.name}", [decode, data], bench.new_folder())
        bench.race([data], ours, floor, duckdb, polars)
        for peer in (duckdb, polars):
            answers.same_strata(ours.out / STRATA, peer.out / PEER)
        rows = sum(table["rows"] for table in ours.manifests[0]["inputs"])
        if rows != int(floor.printed):
            raise answers.DifferentAnswers(f"persontime read {rows} rows, and the floor {floor.printed}")
        title = f"strata for {bench.persons:,} persons, {ids} ids, against DuckDB `tuned`"
        bench.report.target(title, faster(ours, duckdb), "4", "6")
        bench.report.target("the same, against Polars", faster(ours, polars))
        bench.report.target("the same, against decoding only", as_long(ours, floor), goal="at most 1.5")


def months(bench: Bench) -> None:
    data = bench.workload()
    plain = bench.persontime(data, note=", beside months")
    ours, duckdb = bench.persontime(MONTHS.make(data)), bench.peer("DuckDB", data, "months")
    bench.race([data], plain, ours, duckdb)
    answers.same_months(ours.out / "person_months.parquet", duckdb.out / PEER)
    answers.same_bytes(ours.out / STRATA, plain.out / STRATA)
    rows = next(file["rows"] for file in ours.manifests[0]["outputs"] if file["file"] == "person_months.parquet")
    bench.report.target(f"{MONTHS.title} ({rows:,} rows), against DuckDB `months`", faster(ours, duckdb), "1.5", "3")
    memory = f"{ours.megabytes / plain.megabytes:.2f} times as much"
    bench.report.target("its peak memory, against strata alone", memory, "no growth with the rows")


def scenarios(bench: Bench) -> None:
    data = bench.workload()
    plain, ours = bench.persontime(data, note=", beside scenarios"), bench.persontime(SCENARIOS.make(data))
    bench.race([data], plain, ours)
    edited = bench.persontime(EDITED.make(data))
    edited.run()
    answers.same_bytes(ours.out / STRATA, plain.out / STRATA)
    for file in edited.manifests[0]["outputs"]:
        name = file["file"]
        answers.same_bytes(ours.out / "scenarios" / f"grace-{EDITED_GRACE}" / name, edited.out / name)
    bench.report.target(f"{SCENARIOS.title}, against one run", as_long(ours, plain), "under 4")


def threads(bench: Bench) -> None:
    data = bench.workload()
    one, two = (bench.persontime(data, "--threads", count) for count in ("1", "2"))
    bench.race([data], one, two)
    answers.same_bytes(two.out / STRATA, one.out / STRATA)
    bench.report.target("two threads against one", faster(two, one), "1.7", "1.9")


def scale(bench: Bench) -> None:
    data, tenfold = bench.workload(), bench.workload(times=10)
    small = bench.persontime(data, note=f", beside {tenfold.name}")
    large, limited = bench.persontime(tenfold), bench.persontime(tenfold, "--memory", "1GB")
    bench.race([tenfold, data], small, large, limited)
    answers.same_bytes(limited.out / STRATA, large.out / STRATA)
    title = f"{10 * bench.persons:,} persons"
    bench.report.target(f"{title} against {bench.persons:,}", as_long(large, small), "at most 12", "10")
    bench.report.target(f"{title} with `--memory 1GB`, peak", f"{limited.megabytes:,.0f} MB", "under 1 GB", "512 MB")
    bench.report.target("the same, against the default limit", as_long(limited, large), "at most 2", "1.3")


def shapes(bench: Bench) -> None:
    data = bench.workload()
    # All are made first, so that no run shares the machine with the writing of its input.
    for shape, folder in [(shape, shape.make(data)) for shape in SHAPES]:
        plain, variant = bench.persontime(data), bench.persontime(folder)
        race([plain, variant], [data, folder], bench.repeats)
        if shape.agrees_by is None:
            answers.same_rows("FROM result", variant.out / STRATA, plain.out / STRATA)
        else:
            answers.same_sums(variant.out / STRATA, plain.out / STRATA, shape.agrees_by)
        bench.report.shape(shape.title, variant, plain)
        bench.report.run(variant)
        shutil.rmtree(variant.out)


SECTIONS = {section.__name__: section for section in (strata, months, scenarios, threads, scale, shapes)}


def parse_arguments(target: Path) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--data", type=Path, default=target / "bench", help="folder of the workloads (target/bench)")
    parser.add_argument("--persons", type=int, default=1_000_000, help="`scale` has ten times as many (1000000)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each contender under ten seconds (3)")
    args = parser.parse_args()
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"expected any of {', '.join(SECTIONS)}, found {', '.join(unknown)}")
    if min(args.persons, args.repeats) < 1:
        parser.error("--persons and --repeats must be at least 1")
    return args


def main() -> None:
    workspace = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=HERE)
    target = Path(json.loads(workspace)["target_directory"])
    args = parse_arguments(target)
    data = args.data.resolve()
    data.mkdir(parents=True, exist_ok=True)
    report = Report()
    try:
        for name in args.sections or SECTIONS:
            with tempfile.TemporaryDirectory(prefix="results-", dir=data) as scratch:
                SECTIONS[name](Bench(target / "release", data, Path(scratch), args.persons, args.repeats, report))
    except answers.DifferentAnswers as difference:
        sys.exit(f"error: {difference}")
    print(report.markdown())


if __name__ == "__main__":
    main()
