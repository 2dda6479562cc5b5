"""Checks how often the 95% intervals of `compare` cover the true rate ratio of synthetic studies."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

SEEDS = range(1, 201)
TRUE_RATE_RATIO = 2.0
# A true 95% interval falls in this range for about 99 of 100 sets of seeds.
EXPECTED = range(183, 198)


def covering(binary: Path, persons: int, seed: int) -> list[str]:
    """The adjustments whose interval covers the truth in one study."""
    with tempfile.TemporaryDirectory() as folder:

        def run(command: str) -> bytes:
            return subprocess.run([binary, *command.split()], cwd=folder, check=True, stdout=subprocess.PIPE).stdout

        run(f"synth --persons {persons} --seed {seed} --out data")
        run("run data/study.toml --out result")
        rows = json.loads(run("compare result --exposure nsaid --adjust age --format json"))
    ratios = [row for row in rows if row["measure"] == "rate_ratio" and row["lower"] is not None]
    return [row["adjustment"] for row in ratios if row["lower"] <= TRUE_RATE_RATIO <= float(row["upper"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the persontime program")
    parser.add_argument("--persons", type=int, default=10_000, help="in each study (default: %(default)s)")
    args = parser.parse_args()
    covered = Counter(name for seed in SEEDS for name in covering(args.binary.resolve(), args.persons, seed))
    print(f"Of {len(SEEDS)} intervals, {covered['age']} adjusted and {covered['crude']} crude ones cover the truth.")
    if covered["age"] not in EXPECTED or covered["crude"] >= EXPECTED.start:
        sys.exit(f"expected {EXPECTED[0]} to {EXPECTED[-1]} adjusted ones, and fewer crude ones")


if __name__ == "__main__":
    main()
