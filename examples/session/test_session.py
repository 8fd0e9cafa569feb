"""Runs the project's suite under pytest, with a case for each of its tests: pytest test_session.py"""

import json
import subprocess
from pathlib import Path
from typing import Any

import pytest


def taio_test(*flags: str) -> str:
    """The standard output of `taio test`, which must have come to a verdict."""
    command = ["taio", "test", "--profile", "python", *flags]
    folder = Path(__file__).parent
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.stdout and run.returncode != 2, run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def results() -> dict[str, Any]:
    """The last attempt at each test, by its name."""
    events = map(json.loads, taio_test("--json").splitlines())
    return {event["name"]: event for event in events if event["event"] == "finished"}


@pytest.mark.parametrize("name", taio_test("--list").splitlines())
def test_conforms(name: str, results: dict[str, Any]) -> None:
    result = results[name]
    if result["status"] in ("not_covered", "left_out"):
        pytest.skip(result["explanation"])
    if result["status"] != "pass":
        pytest.fail(f"{result['explanation']}\n{result.get('command', '')}", pytrace=False)
