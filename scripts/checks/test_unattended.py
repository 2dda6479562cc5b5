"""Real processes that are killed, interrupted, doubled or robbed of their input."""

import json
import os
import random
import shutil
import signal
import subprocess
import time

import pyarrow.parquet as pq
import pytest

MONTHS = "\n[output]\nperson_months = true\n"


@pytest.fixture(scope="module")
def start(binary):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return lambda study, out: subprocess.Popen([binary, "run", study, "--out", out], **pipes)


@pytest.fixture(scope="module")
def call(binary):
    return lambda *arguments: subprocess.run([binary, *arguments], capture_output=True, text=True)


def hidden(out):
    return [path for path in out.glob(".persontime-*") if path.is_dir()]


def under_way(process, out):
    """Stops a run once it has opened its inputs and started a table."""
    while not any(next(folder.glob("*.parquet"), None) for folder in hidden(out)):
        assert process.poll() is None, "the run ended before it was seen at work"
        time.sleep(0.001)
    process.send_signal(signal.SIGSTOP)


@pytest.fixture(scope="module")
def claims(call, tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    assert call("synth", "--persons", "1500", "--out", folder).returncode == 0
    plain = (folder / "study.toml").read_text().split("\n[output]")[0]
    (folder / "months.toml").write_text(plain.replace("grace_days = ", "grace_days = 1") + MONTHS)
    return folder


@pytest.fixture
def out(call, claims, tmp_path):
    assert call("run", claims / "study.toml", "--out", tmp_path / "out").returncode == 0
    (tmp_path / "out" / "notes.txt").write_text("mine")
    return tmp_path / "out"


def contents(out):
    return {path.name: path.read_bytes() for path in out.iterdir()}


def test_a_kill_at_any_instant_tears_nothing_and_the_next_run_clears_up(start, call, claims, out):
    names = set(contents(out))
    began = time.monotonic()
    call("run", claims / "months.toml", "--out", out)
    length, chance = time.monotonic() - began, random.Random(1)
    for turn in range(24):
        process = start(claims / ["months.toml", "study.toml"][turn % 2], out)
        time.sleep(chance.uniform(0, length))
        process.kill()
        process.communicate()
        manifest = json.loads((out / "run.json").read_text())
        tables = [pq.read_table(out / output["file"]) for output in manifest["outputs"]]
        studies = {pq.read_metadata(out / it["file"]).metadata[b"persontime.study"] for it in manifest["outputs"]}
        assert all(table.num_columns for table in tables)
        assert call("rates", out).returncode == (0 if studies == {manifest["fingerprint"].encode()} else 3)
        assert (out / "notes.txt").read_text() == "mine"
    assert call("run", claims / "study.toml", "--out", out).returncode == 0
    assert set(contents(out)) == names


def test_a_mix_of_two_runs_is_noticed_and_mended(call, claims, out, tmp_path):
    """What a kill between two renames leaves, which chance alone would rarely hit."""
    names = set(contents(out))
    call("run", claims / "months.toml", "--out", tmp_path / "other")
    for name in ["strata.parquet", "person_months.parquet"]:
        shutil.copy(tmp_path / "other" / name, out)
    (out / ".persontime-AbC123").mkdir()
    for table in [out, out / "strata.parquet"]:
        refused = call("rates", table)
        assert (refused.returncode, "mix of two runs" in refused.stderr) == (3, True)
    assert call("run", claims / "study.toml", "--out", out).returncode == 0
    assert set(contents(out)) == names


def test_a_second_run_is_refused_and_the_first_goes_on(start, call, claims, out):
    first = start(claims / "months.toml", out)
    under_way(first, out)
    second = call("run", claims / "study.toml", "--out", out)
    first.send_signal(signal.SIGCONT)
    first.communicate()
    assert (second.returncode, "another run" in second.stderr) == (1, True)
    assert (first.returncode, call("rates", out).returncode) == (0, 0)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_earlier_result_and_nothing_else(start, claims, out, stop):
    before = contents(out)
    process = start(claims / "months.toml", out)
    under_way(process, out)
    process.send_signal(stop)
    process.send_signal(signal.SIGCONT)
    process.communicate()
    assert process.returncode == -stop
    assert contents(out) == before


def test_an_input_that_changes_is_an_error(start, claims, out):
    before = contents(out)
    process = start(claims / "months.toml", out)
    under_way(process, out)
    os.utime(claims / "fills.parquet", (1, 1))
    process.send_signal(signal.SIGCONT)
    assert "fills.parquet changed" in process.communicate()[1]
    assert process.returncode == 3
    assert contents(out) == before


def test_a_closed_pipe_is_no_failure(start, claims, out):
    process = start(claims / "study.toml", out)
    process.stdout.close()
    process.stderr.close()
    assert process.wait() == 0
