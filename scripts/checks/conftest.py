"""The program under test, as `cargo build` leaves it."""

import json
import subprocess

import pytest


@pytest.fixture(scope="session")
def persontime(pytestconfig):
    """Runs the debug build with some arguments in a folder, and requires an exit status."""
    command = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    workspace = json.loads(subprocess.check_output(command, cwd=pytestconfig.rootpath))
    binary = pytestconfig.rootpath / workspace["target_directory"] / "debug" / "persontime"
    assert binary.exists(), f"{binary} is missing: run `cargo build` first"

    def run(*arguments, cwd, status=0):
        done = subprocess.run([binary, *arguments], cwd=cwd, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done

    return run
