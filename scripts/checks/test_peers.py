"""The benchmark's study gives the same answer in persontime, DuckDB and Polars."""

import subprocess
import sys

import answers
import duckdb
import pytest
from measure import HERE


def script(name, *arguments):
    subprocess.run([sys.executable, HERE / name, *arguments], check=True)


@pytest.fixture(scope="module", params=[[], ["--text-ids"]], ids=["integer ids", "text ids"])
def claims(request, persontime, tmp_path_factory):
    """The workload, with persontime's result in `out`."""
    folder = tmp_path_factory.mktemp("claims")
    script("make_claims.py", folder, "--persons", "2000", *request.param)
    persontime("run", "study.toml", "--out", "out", cwd=folder)
    return folder


@pytest.mark.parametrize("peer", ["duckdb_baseline.py", "polars_baseline.py"])
def test_a_peer_agrees_in_every_stratum(claims, peer, tmp_path):
    script(peer, claims, tmp_path / "peer.parquet")
    answers.same_strata(claims / "out/strata.parquet", tmp_path / "peer.parquet")


@pytest.mark.parametrize(
    "change",
    [
        "SELECT * REPLACE (person_days + (row_number() OVER () = 1)::INT AS person_days) FROM strata",
        "FROM strata OFFSET 1",
        "FROM strata UNION ALL (FROM strata LIMIT 1)",
    ],
    ids=["a day more", "a row missing", "a row twice"],
)
def test_the_comparison_notices(claims, change, tmp_path):
    ours, changed = claims / "out/strata.parquet", tmp_path / "changed.parquet"
    duckdb.read_parquet(str(ours)).query("strata", change).write_parquet(str(changed))
    with pytest.raises(answers.DifferentAnswers):
        answers.same_strata(ours, changed)


def test_tables_of_two_studies_are_compared_without_their_fingerprints(claims, persontime):
    ours = claims / "out/strata.parquet"
    persontime("run", "study.toml", "--out", "renamed", "--set", "study.name=other", cwd=claims)
    answers.same_bytes(ours, claims / "renamed/strata.parquet")
    persontime("run", "study.toml", "--out", "longer", "--set", "exposure.nsaid.grace_days=99", cwd=claims)
    with pytest.raises(answers.DifferentAnswers):
        answers.same_bytes(ours, claims / "longer/strata.parquet")
