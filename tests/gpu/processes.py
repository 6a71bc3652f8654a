"""Runs a part's programs within its time, and keeps all that they print in its log."""

import os
import shlex
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

_LINES_SHOWN = 25


class Skipped(Exception):
    """The machine lacks what a part needs."""


@dataclass(frozen=True)
class Outcome:
    status: int | None  # None if it ran out of time
    output: str


def deadline_before(end: float, shares: list[float]) -> float:
    """When the first of some steps must end. It may use all the time but the others' shares, and
    if there is less than all their shares, they shrink alike."""
    left = end - time.monotonic()
    return end - sum(shares[1:]) * min(1, left / sum(shares))


def _stop(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@dataclass
class Part:
    log: Path
    deadline: float | None
    failures: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)

    def write(self, text: str) -> None:
        with self.log.open("a", encoding="utf-8") as log:
            print(text, file=log)

    def show(self, text: str) -> None:
        print(text, flush=True)
        self.write(text)

    def run_together(
        self, commands: list[list[object]], deadline: float | None = None, **environment: str
    ) -> list[Outcome]:
        deadline = deadline or self.deadline
        outcomes = []
        with ExitStack() as stack:
            started = []
            for command in commands:
                output = stack.enter_context(tempfile.TemporaryFile())
                process = subprocess.Popen(
                    list(map(str, command)),
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    env=os.environ | environment,
                    preexec_fn=os.setpgrp,
                )
                stack.callback(_stop, process)
                started.append((command, process, output))
            for command, process, output in started:
                status = None
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(deadline and max(0, deadline - time.monotonic()))
                output.seek(0)
                outcomes.append(Outcome(status, output.read().decode(errors="replace")))
                self.write(f"$ {shlex.join(map(str, command))}\n{outcomes[-1].output}")
        return outcomes

    def run(self, *command: object, deadline: float | None = None, **environment: str) -> Outcome:
        return self.run_together([list(command)], deadline, **environment)[0]

    def fail(self, name: str, why: str, output: str = "") -> None:
        self.failures.append(f"{name} {why}")
        print(*output.splitlines()[-_LINES_SHOWN:], sep="\n")
        self.show(f"FAILED: {name} {why}")

    def omit(self, name: str, why: str) -> None:
        self.omissions.append(name)
        self.show(f"skipped: {name}: {why}")

    def judge(self, name: str, outcome: Outcome) -> bool:
        if outcome.status is None:
            self.fail(name, "ran out of time", outcome.output)
        elif outcome.status != 0:
            self.fail(name, f"ended with {outcome.status}", outcome.output)
        elif "stand-in misuse" in outcome.output:
            self.fail(name, "misused the stand-in", outcome.output)
        else:
            return True
        return False
