"""The parts of ./dev gpu, but for the profile."""

import json
import os
import re
import shutil
import sys

from machine import ROOT, Machine, has_modules
from processes import Part, Skipped, deadline_before

_EXIT_SKIPPED = 77
_CROWDED = {"OMP_WAIT_POLICY": "passive", "OMP_NUM_THREADS": "4"}  # for programs side by side
_SANITIZERS = ("memcheck", "racecheck", "synccheck", "initcheck")
_LIBRARIES = ("cupy", "torch", "jax", "numba")

# With their shares of the time. What CuPy may be slowest to compile and run comes last.
_TABLES = {
    "programs.stages": 2,
    "races.headline": 4,
    "races.frames": 3,
    "races.moving": 2,
    "races.delft": 2,
    "programs.sizes": 4,
    "races.small_triangulation": 3,
    "races.delft_triangulation": 1,
    "races.triangulation": 2,
}


def build(machine: Machine, part: Part) -> None:
    folder = machine.build
    targets = ["print_workload", "time_scarp", "time_frames", machine.time_cuda.name]
    if machine.standin:
        targets += ["standin_folder", "test_small_cases", "test_cuda_cublas"]
    else:
        targets += ["scarp_cuda", "gpu_suites"]
    ninja = ["-G", "Ninja"] * bool(shutil.which("ninja") and not folder.exists())
    steps: dict[str, list[object]] = {
        "configuring": ["cmake", "-S", ROOT, "-B", folder, *ninja, *machine.options],
        "compiling": ["cmake", "--build", folder, "--target", *targets],
        "staging": [
            "cmake",
            "--install",
            folder,
            "--component=python",
            "--prefix",
            machine.package,
        ],
    }
    if not machine.options:
        del steps["configuring"]
    shutil.rmtree(machine.package, ignore_errors=True)
    built = all(part.judge(name, part.run(*command)) for name, command in steps.items())
    if built and machine.standin:
        shutil.copy(folder / "standin/libscarp_cuda.so", machine.package / "scarp")


def suites(machine: Machine, part: Part) -> None:
    """the library's suites, on the module"""
    ctest = ["ctest", "--test-dir", machine.build, "--no-tests=error", "--output-on-failure"]
    outcome = part.run(*ctest, "-j", 6, "-R", machine.suites(), **_CROWDED)
    # ctest passes a suite that finds no GPU. Here there is one.
    if part.judge("ctest", outcome) and "***Skipped" in outcome.output:
        part.fail("a suite", "found no usable GPU", outcome.output)
    elif totals := re.search(r".*tests passed.*", outcome.output):
        part.show(totals[0])


def python(machine: Machine, part: Part) -> None:
    """the Python package, with the arrays and streams of CuPy, PyTorch, JAX and Numba"""
    pytest = [*machine.python("numpy", "pytest"), "-m", "pytest", "-p", "no:cacheprovider"]
    tests = ROOT / "tests/python/test_gpu_libraries.py"
    commands = {}
    for name in _LIBRARIES:
        if machine.standin or has_modules(sys.executable, name):
            kind = "imitated" if machine.standin else "real"
            commands[name] = [*pytest, "--tb=short", tests, "-k", f"{kind}_{name}"]
        else:
            part.omit(name, "it is not installed")
    if not commands:
        raise Skipped(f"{sys.executable} has none of these libraries; PYTHON names another")
    # A process each, since one fault on the GPU fails all that follows in its process.
    outcomes = part.run_together(list(commands.values()), SCARP_TEST_NEEDS_GPU="1", **_CROWDED)
    for name, outcome in zip(commands, outcomes, strict=True):
        if part.judge(name, outcome):
            part.show(
                f"{name}: {', '.join(re.findall(r'[0-9]+ (?:passed|skipped)', outcome.output))}"
            )


def sanitizer(machine: Machine, part: Part) -> None:
    """compute-sanitizer's memcheck, racecheck, synccheck and initcheck, on small cases"""
    # Some tests provoke errors of the runtime's API on purpose.
    options = [
        machine.tool("compute-sanitizer"),
        "--report-api-errors",
        "no",
        "--error-exitcode",
        1,
    ]
    pattern = machine.suites("small_cases|packets|arrays|streams")
    listing = part.run("ctest", "--test-dir", machine.build, "--show-only=json-v1", "-R", pattern)
    tests = json.loads(listing.output[listing.output.index("{") :])["tests"]
    if not tests:
        part.fail("ctest", f"has no test that matches {pattern}")
    commands = {}
    for test in tests:
        light = [] if test["name"].startswith("small_cases") else ["env", "SCARP_TEST_LIGHT=1"]
        for tool in _SANITIZERS:
            commands[f"{tool} on {test['name']}"] = [
                *light,
                *options,
                "--tool",
                tool,
                *test["command"],
            ]
    outcomes = part.run_together(list(commands.values()), **_CROWDED)
    if any("Device not supported" in outcome.output for outcome in outcomes):
        raise Skipped("compute-sanitizer does not support this device, or this sandbox")
    for name, outcome in zip(commands, outcomes, strict=True):
        if part.judge(name, outcome):
            part.show(f"{name}: {'rehearsed' if machine.standin else 'clean'}")


def timings(machine: Machine, part: Part) -> None:
    """checked timings, beside CuPy, cuSPARSE and the CPU path"""
    options = [machine.build, machine.card, *["--standin"] * machine.standin]
    for index, table in enumerate(_TABLES):
        try:
            python = machine.python("numpy", *["scipy", "cupy"] * table.startswith("races"))
        except Skipped as reason:
            part.omit(table, str(reason))
            continue
        deadline = part.deadline and deadline_before(part.deadline, [*_TABLES.values()][index:])
        outcome = part.run(*python, ROOT / "bench/time_gpu.py", table, *options, deadline=deadline)
        if outcome.status == _EXIT_SKIPPED:
            part.omit(table, outcome.output.strip())
        elif part.judge(table, outcome):
            print(f"{table}\n\n{outcome.output}", flush=True)


def delft(machine: Machine, part: Part) -> None:
    """the Delft lidar through the CUDA path, held to the reference; needs SCARP_DATA"""
    points = os.path.join(os.environ.get("SCARP_DATA", ""), "delft-lidar.csv")
    if not os.path.exists(points):
        raise Skipped("SCARP_DATA names no folder that holds delft-lidar.csv")
    metres = 1 if machine.standin else 0.1
    outcome = part.run(*machine.python("numpy"), ROOT / "tests/gpu/delft.py", points, metres)
    if part.judge("delft.py", outcome):
        print(outcome.output.strip())
