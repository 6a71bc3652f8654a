"""What ./dev gpu does when things go wrong. ./dev test rehearses the rest."""

import os
import subprocess
import sys
import time

import parts
import pytest
import run
from machine import ROOT, Machine
from processes import Part, Skipped, deadline_before


@pytest.mark.parametrize("tool", ["echo No devices were found; exit 6", "exit 0"])
def test_it_fails_without_a_gpu(tmp_path, tool):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\n{tool}\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run([ROOT / "dev", "gpu"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "no GPU was found" in done.stderr


@pytest.fixture
def machine(tmp_path):
    return Machine(False, "a card", tmp_path, [])


def test_no_part_stops_the_others(machine, monkeypatch, tmp_path):
    def command(script):
        return lambda machine, part: part.judge("it", part.run("sh", "-c", script))

    def lacking(machine, part):
        raise Skipped("no tool")

    steps = {
        "fails": command("echo the cause; exit 3"),
        "hangs": command("sleep 1000"),
        "raises": lambda machine, part: 1 / 0,
        "lacks": lacking,
        "passes": command("true"),
    }
    monkeypatch.setattr(run, "PARTS", {name: (step, 1) for name, step in steps.items()})
    monkeypatch.setattr(run, "SECONDS", 4)
    monkeypatch.setattr(run, "prepare", lambda standin: machine)
    monkeypatch.setattr(parts, "build", command("true"))
    monkeypatch.setattr(sys, "argv", ["run.py", "--logs", str(tmp_path)])
    assert run.main() == 1
    lines = (tmp_path / "summary.txt").read_text().splitlines()[2:]
    assert [line.split(" s  ")[1] for line in lines] == [
        "FAILED: it ended with 3",
        "FAILED: it ran out of time",
        "FAILED: the script met ZeroDivisionError: division by zero",
        "skipped: no tool",
        "passed",
    ]
    assert "the cause" in (tmp_path / "fails.log").read_text()


def test_a_suite_that_finds_no_gpu_is_a_failure(machine, tmp_path):
    (tmp_path / "CTestTestfile.cmake").write_text(
        'add_test(some_cuda_gpu sh -c "exit 77")\n'
        "set_tests_properties(some_cuda_gpu PROPERTIES SKIP_RETURN_CODE 77)\n"
    )
    part = Part(tmp_path / "log", None)
    parts.suites(machine, part)
    assert part.failures == ["a suite found no usable GPU"]


def test_time_is_kept_for_later_parts(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 100)
    assert deadline_before(200, [10, 20, 30]) == 150
    assert deadline_before(130, [10, 20, 30]) == 105
    assert deadline_before(200, [10]) == 200


def test_the_logs_are_at_most_eight_files():
    assert len(["build", *run.PARTS, "summary"]) <= 8
