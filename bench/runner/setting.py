"""Where the programs are, and how large their jobs."""

import json
import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from . import cells, machine
from .timing import Contestant, Figures, output_of, paired
from .workload import Workload

_CHECKED_QUERIES = 32
_FEWEST_NODES = 100

# A child's peak memory starts from its parent's, so a small process stands between.
_PEAK_KILOBYTES = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Skipped(Exception):
    """A group cannot run on this machine."""


@dataclass(frozen=True)
class Job:
    """Uniform nodes to a grid over the unit square or cube."""

    nodes: int
    size: tuple[int, ...]

    @property
    def radius(self) -> float:
        """Holds 25 nodes in two dimensions."""
        return round(2.83 / math.sqrt(self.nodes), 8)

    def arguments(self) -> dict[str, object]:
        width, height = self.size[:2]
        return {"nodes": self.nodes, "dimensions": len(self.size), "size": width, "height": height}

    def __str__(self) -> str:
        return f"{self.nodes:,} nodes to {' × '.join(map(str, self.size))}"


@dataclass(frozen=True)
class Setting:
    build: Path
    folder: Path  # for this group's files
    threads: int
    rounds: int
    shrink: int = 1  # divides each axis of a job, to try the runner
    against: Path | None = None  # another commit's build
    on_standin: bool = False
    patience: float | None = None  # seconds for one run of a program
    isa: str | None = None  # the widest that Scarp may use

    @property
    def hardware(self) -> str:
        return f"{machine.processor(self.isa)}, {cells.threads(self.threads)}"

    def job(self, nodes: int = 1_000_000, size: tuple[int, ...] = (2048, 2048)) -> Job:
        fewer = max(nodes // self.shrink ** len(size), _FEWEST_NODES)
        return Job(fewer, tuple(side // self.shrink for side in size))

    def run(self, *command: object) -> bytes:
        limits = dict.fromkeys(("OMP_NUM_THREADS", "GDAL_NUM_THREADS"), str(self.threads))
        limits |= {"SCARP_CPU_ISA": self.isa} if self.isa else {}
        return output_of(*command, cwd=self.folder, env=os.environ | limits, timeout=self.patience)

    def peak_megabytes(self, *command: object) -> float:
        return int(self.run(sys.executable, "-c", _PEAK_KILOBYTES, *command)) * 1024 / 1e6

    def run_program(self, name: str, arguments: dict[str, object]) -> bytes:
        words = (f"{key}={value}" for key, value in arguments.items())
        return self.run(self.build / "bench" / name, *words)

    def program(self, name: str, job: Job, **given: object) -> Contestant:
        """One of the timing programs, which check themselves against the reference."""
        arguments = {"threads": self.threads, **job.arguments(), **given}

        def turn(check: bool) -> Figures:
            checks = {"check": given.get("check", _CHECKED_QUERIES) if check else 0}
            return dict(json.loads(self.run_program(name, arguments | checks)))

        return turn

    def compared(self, make: Callable[["Setting"], Contestant]) -> Contestant:
        """What `make` gives for this build, in turn with the other commit's if there is one."""
        if self.against is None:
            return make(self)
        return paired(make(self), make(replace(self, build=self.against)))

    def ours(self, name: str, job: Job, **given: object) -> Contestant:
        """A program that times Scarp."""
        return self.compared(lambda setting: setting.program(name, job, **given))

    def workload(self, job: Job) -> Workload:
        numbers = np.frombuffer(self.run_program("print_workload", job.arguments()))
        nodes, truth = np.split(numbers, [job.nodes * (len(job.size) + 1)])
        table = nodes.reshape(job.nodes, -1)
        return Workload(
            table[:, :-1].copy(), table[:, -1].astype(np.float32), truth.reshape(job.size[::-1])
        )
