"""Finds the slowest kernels with ncu, and then profiles them in full."""

import csv
from collections import defaultdict
from dataclasses import dataclass

from machine import Machine
from processes import Part, Skipped

_SHOWN, _PROFILED = 6, 2  # kernels of each job
_METRIC = "gpu__time_duration.sum"
_REFUSALS = ("ERR_NVGPUCTRPERM", "Failed to initialize the profiler", "Profiling is not supported")


@dataclass(frozen=True)
class Launch:
    number: int
    kernel: str
    nanoseconds: float


def read_launches(output: str) -> list[Launch]:
    """ncu's quoted rows lie among its own messages and what the program prints."""
    rows = csv.DictReader(line for line in output.splitlines() if line.startswith('"'))
    return [
        Launch(int(row["ID"]), row["Kernel Name"], float(row["Metric Value"].replace(",", "")))
        for row in rows
        if row["Metric Value"]
    ]


def slowest_kernels(launches: list[Launch]) -> list[list[Launch]]:
    """The launches of each kernel, those with the most time in all first."""
    kernels = defaultdict(list)
    for launch in launches:
        kernels[launch.kernel].append(launch)
    return sorted(kernels.values(), key=_nanoseconds, reverse=True)


def _nanoseconds(launches: list[Launch]) -> float:
    return sum(launch.nanoseconds for launch in launches)


def _jobs(machine: Machine) -> dict[str, list[object]]:
    """Each program runs its job twice."""
    frames = [machine.build / "bench/time_frames", "backend=cuda"]
    jobs = {
        "a million nodes": [machine.time_cuda],
        "fixed sensors": frames,
        "moving sensors": [*frames, "moving=1", "nodes=15000", "size=640", "height=480"],
    }
    small = ["nodes=200", "size=16", "height=16"] * machine.standin
    return {name: [*command, *small] for name, command in jobs.items()}


def profile(machine: Machine, part: Part) -> None:
    """each kernel's time, and all that ncu can tell of the slowest"""
    # By default ncu would set the clocks of a GPU that others may share.
    ncu = [machine.tool("ncu"), "--clock-control", "none"]
    chosen = []
    for name, job in _jobs(machine).items():
        outcome = part.run(*ncu, "--metrics", _METRIC, "--csv", "--print-units", "base", *job)
        if refusal := next((words for words in _REFUSALS if words in outcome.output), None):
            raise Skipped(f"ncu says: {refusal}")
        if not part.judge(name, outcome):
            continue
        launches = read_launches(outcome.output)
        if not launches:
            part.fail(name, "launched nothing that ncu saw", outcome.output)
        kernels = slowest_kernels(launches)
        part.show(f"{name}, run twice on {machine.card}: {len(launches)} launches")
        for runs in kernels[:_SHOWN]:
            spent = _nanoseconds(runs)
            figures = f"{spent / 1e3:9.1f} µs {spent / _nanoseconds(launches):4.0%}"
            part.show(f"{'' if machine.standin else figures} {len(runs):3} × {runs[0].kernel[:70]}")
        for runs in kernels[:_PROFILED]:
            chosen.append((max(runs, key=lambda launch: launch.nanoseconds), job))
    for launch, job in chosen:
        only = ["--launch-skip", launch.number, "--launch-count", 1]
        part.judge(launch.kernel[:70], part.run(*ncu, "--set", "full", *only, *job))
