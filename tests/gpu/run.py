"""Builds, tests, sanitizes, times and profiles on a machine with a GPU, within nine minutes.
It needs no network and installs nothing. A part that fails does not stop the others."""

import argparse
import signal
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import parts
from kernel_profile import profile
from machine import ROOT, Machine, NoGpu, prepare
from processes import Part, Skipped, deadline_before

SECONDS = 530
REHEARSAL = (
    "A rehearsal, with no GPU: Scarp runs on the stand-in for CUDA, and the other libraries, "
    "compute-sanitizer and ncu are imitated."
)

# With the seconds that each can count on. Time that one leaves goes to the next.
PARTS: dict[str, tuple[Callable[[Machine, Part], None], float]] = {
    "suites": (parts.suites, 60),
    "python": (parts.python, 45),
    "timings": (parts.timings, 130),
    "sanitizer": (parts.sanitizer, 60),
    "profile": (profile, 40),
    "delft": (parts.delft, 15),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./dev gpu",
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {n:11}{run.__doc__}" for n, (run, _) in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument(
        "--logs",
        type=Path,
        default=ROOT / "build/gpu-logs",
        metavar="DIR",
        help="a file for each part",
    )
    parser.add_argument(
        "--standin", action="store_true", help="rehearse, small and untimed, without a GPU"
    )
    arguments = parser.parse_intermixed_args()
    for name in set(arguments.parts) - PARTS.keys():
        parser.error(f"no part is named {name!r}; there are {', '.join(PARTS)}")
    return arguments


def attempt(run: Callable[[Machine, Part], None], machine: Machine, part: Part) -> str:
    """Says how the part went."""
    part.log.write_text("")
    try:
        run(machine, part)
    except Skipped as reason:
        if not part.failures:
            part.show(f"skipped: {reason}")
            return f"skipped: {reason}"
    except Exception as error:
        part.write(traceback.format_exc())
        part.fail("the script", f"met {type(error).__name__}: {error}")
    verdict = f"FAILED: {'; '.join(part.failures)}" if part.failures else "passed"
    return verdict + f", without {', '.join(part.omissions)}" * bool(part.omissions)


def main() -> int:
    arguments = parse_arguments()
    end = time.monotonic() + SECONDS
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that our programs end too
    try:
        machine = prepare(arguments.standin)
        arguments.logs.mkdir(parents=True, exist_ok=True)
    except NoGpu as cause:
        sys.exit(f"dev: no GPU was found ({cause}). ./dev gpu --standin rehearses without one.")
    except OSError as cause:
        sys.exit(f"dev: {cause}")
    chosen = {name: PARTS[name] for name in PARTS if name in (arguments.parts or PARTS)}
    shares = [share for _, share in chosen.values()]
    summary, failed = [REHEARSAL if machine.standin else machine.card], False
    print(*summary)

    def record(name: str, run: Callable[[Machine, Part], None], deadline: float | None) -> None:
        nonlocal failed
        print(f"\n== {name}", flush=True)
        start, part = time.monotonic(), Part(arguments.logs / f"{name}.log", deadline)
        verdict = attempt(run, machine, part)
        seconds = "" if machine.standin else f"{time.monotonic() - start:4.0f} s  "
        summary.append(f"{name:10}{seconds}{verdict}")
        (arguments.logs / "summary.txt").write_text("\n".join([*summary, ""]), encoding="utf-8")
        failed = failed or bool(part.failures)

    # Nothing can run without the build, so it may take all the time.
    record("build", parts.build, None if machine.standin else end)
    if machine.standin:
        end = time.monotonic() + SECONDS
    if not failed:
        for index, (name, (run, _)) in enumerate(chosen.items()):
            record(name, run, deadline_before(end, shares[index:]))
    print("\n== summary", *summary, f"The logs are in {arguments.logs}", sep="\n")
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("dev: interrupted")
