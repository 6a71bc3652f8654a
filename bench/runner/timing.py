"""Contestants take turns, once their results have been checked."""

import shlex
import statistics
import subprocess
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Figures = dict[str, float]  # `total` is in seconds

# Runs a job once. Given True, it also checks the result, and adds figures such as `error`.
Contestant = Callable[[bool], Figures]

Name = TypeVar("Name")
Output = TypeVar("Output")

_ENOUGH_SECONDS = 10
_LAST_BYTES = 4000  # of the output of a program that fails and writes no error


class Failure(Exception):
    """A program failed, or a result is wrong."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Failure(otherwise)


def output_of(*command: object, **options: Any) -> bytes:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, **options)
    except subprocess.TimeoutExpired as late:
        raise Failure(f"{shlex.join(words)}\nstopped after {late.timeout:g} s") from None
    except OSError as cause:
        raise Failure(cause) from None
    said = (done.stderr or done.stdout[-_LAST_BYTES:]).decode(errors="replace")
    require(done.returncode == 0, f"{shlex.join(words)} ended with {done.returncode}\n{said}")
    return bytes(done.stdout)


def timed(
    job: Callable[[], Output], judge: Callable[[Output], Figures], runs: int = 1
) -> Contestant:
    """A contestant that this process times, as the median of `runs`."""

    def turn(check: bool) -> Figures:
        seconds = []
        for _ in range(1 if check else runs):
            start = time.perf_counter()
            output = job()
            seconds.append(time.perf_counter() - start)
        return {"total": statistics.median(seconds), **(judge(output) if check else {})}

    return turn


def paired(ours: Contestant, against: Contestant) -> Contestant:
    """Adds the other's time, and the ratio within the turn, which a slow spell hardly moves.
    They swap places at each turn, since the second finds the caches warm."""
    pair = [ours, against]

    def turn(check: bool) -> Figures:
        pair.reverse()
        found = {contestant: contestant(check) for contestant in pair}
        seconds = found[against]["total"]
        return found[ours] | {"against": seconds, "ratio": found[ours]["total"] / seconds}

    return turn


def _take_turns(
    contestants: Mapping[Name, Contestant], found: dict[Name, Figures], rounds: int
) -> dict[Name, Figures]:
    """Adds the medians of up to `rounds` turns to `found`. A slow contestant stops early,
    and one that needs no warming up is spared a second run."""
    turns: dict[Name, list[Figures]] = {
        name: [checked] if checked["total"] > _ENOUGH_SECONDS else []
        for name, checked in found.items()
    }
    for _ in range(rounds):
        for name, taken in turns.items():
            if sum(turn["total"] for turn in taken) < _ENOUGH_SECONDS:
                taken.append(contestants[name](False))
    for name, taken in turns.items():
        found[name] |= {key: statistics.median(turn[key] for turn in taken) for key in taken[0]}
    return found


def race(contestants: Mapping[Name, Contestant], rounds: int) -> dict[Name, Figures]:
    checked = {name: contestant(True) for name, contestant in contestants.items()}
    return _take_turns(contestants, checked, rounds)


def race_the_sound(
    contestants: Mapping[Name, Contestant], rounds: int
) -> tuple[dict[Name, Figures], dict[Name, str]]:
    """Goes on without those that fail their check, and also returns why they did."""
    checked, refused = {}, {}
    for name, contestant in contestants.items():
        try:
            checked[name] = contestant(True)
        except Failure as failure:
            refused[name] = str(failure).splitlines()[-1]
    return _take_turns(contestants, checked, rounds), refused
