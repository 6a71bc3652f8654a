"""What differs between a GPU and the rehearsal on the stand-in. The parts are the same for both."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from processes import Skipped

ROOT = Path(__file__).resolve().parents[2]
IMITATIONS = ROOT / "tests/gpu/imitations"


class NoGpu(Exception):
    pass


def find_cards() -> list[list[str]]:
    """The name, compute capability and driver of each GPU."""
    query = ["nvidia-smi", "--query-gpu=name,compute_cap,driver_version", "--format=csv,noheader"]
    try:
        done = subprocess.run(query, capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired) as cause:
        raise NoGpu(cause) from None
    cards = [line.rsplit(", ", 2) for line in done.stdout.splitlines()]
    if done.returncode != 0 or not cards or any(len(card) != 3 for card in cards):
        raise NoGpu(f"nvidia-smi says: {(done.stdout + done.stderr).strip()}")
    return cards


def has_modules(python: str, *names: str) -> bool:
    probe = "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"
    return subprocess.run([python, "-c", probe, *names]).returncode == 0


def _has_all_programs(build: Path) -> bool:
    cache = build / "CMakeCache.txt"
    settings = cache.read_text().splitlines() if cache.exists() else []
    return {"SCARP_TESTS:BOOL=ON", "SCARP_BENCH:BOOL=ON"} <= set(settings)


@dataclass(frozen=True)
class Machine:
    standin: bool
    card: str
    build: Path
    options: list[str]  # for CMake; empty to reuse the build of ./dev test as it is

    @property
    def package(self) -> Path:
        return self.build / "gpu-python"

    @property
    def time_cuda(self) -> Path:
        return self.build / "bench" / ("time_cuda_standin" if self.standin else "time_cuda")

    def suites(self, names: str = ".*") -> str:
        """A pattern for ctest. ./dev test runs all the suites on the stand-in, so this does few."""
        if self.standin:
            return "^(small_cases|cublas)_cuda_standin$"
        return f"^({names})_cuda_gpu$"

    def python(self, *modules: str) -> list[object]:
        """The command that runs a script which imports these."""
        real = [name for name in modules if not (self.standin and name == "cupy")]
        if not has_modules(sys.executable, *real):
            raise Skipped(f"{sys.executable} lacks one of {', '.join(real)}; PYTHON names another")
        return [sys.executable, *[IMITATIONS / "with_cupy.py"] * (len(real) < len(modules))]

    def tool(self, name: str) -> str:
        if path := shutil.which(name):
            return path
        raise Skipped(f"{name} is not installed")


def _prepend(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def prepare(standin: bool) -> Machine:
    """Also sets the environment that every part inherits."""
    toolkit = os.environ.get("CUDA_HOME") or os.environ.get("CUDA_PATH") or "/usr/local/cuda"
    os.environ["PATH"] += f"{os.pathsep}{toolkit}/bin"
    if standin:
        _prepend("PATH", IMITATIONS)
    cards = find_cards()
    architectures = sorted({f"{capability.replace('.', '')}-real" for _, capability, _ in cards})
    build = ROOT / "build" / ("gpu-standin" if standin else "gpu")
    options = [
        *("-DSCARP_COMMAND=OFF", "-DSCARP_CMOCKA=OFF", "-DSCARP_TESTS=ON", "-DSCARP_BENCH=ON"),
        f"-DSCARP_CUDA={'OFF' if standin else 'ON'}",
        f"-DCMAKE_CUDA_ARCHITECTURES={';'.join(architectures)}",
        "-DCMAKE_CUDA_FLAGS=-lineinfo",  # so that the tools name source lines
        *os.environ.get("CMAKE_ARGS", "").split(),
    ]
    if standin and _has_all_programs(ROOT / "build"):
        build, options = ROOT / "build", []
    card = " and ".join(sorted({f"{name} (driver {driver})" for name, _, driver in cards}))
    machine = Machine(standin, card, build, options)

    _prepend("PYTHONPATH", machine.package)
    os.environ |= {"SCARP_BUILD": str(build), "PYTHONUNBUFFERED": "1"}
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"  # else JAX takes most of the memory
    if standin:
        _prepend("LD_LIBRARY_PATH", build / "standin")
        os.environ |= {"SCARP_TEST_LIGHT": "1", "OMP_WAIT_POLICY": "passive"}
    return machine
