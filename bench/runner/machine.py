"""What the figures were taken on."""

import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


def default_threads() -> int:
    given = os.environ.get("OMP_NUM_THREADS", "")
    return int(given) if given.isdigit() else len(os.sched_getaffinity(0))


@contextmanager
def every_core_busy() -> Iterator[None]:
    """A process spins on each core, until this block or this process ends."""
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: sum(range(100_000))"
    with ExitStack() as stack:
        for core in os.sched_getaffinity(0):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", spin]))
            stack.callback(process.kill)
            os.sched_setaffinity(process.pid, {core})
        yield


def processor(isa: str | None = None) -> str:
    """With the widest vectors in use, if SCARP_CPU_ISA is `isa` or else as it is here."""
    text = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", text)
    sets = {"avx512f": " with AVX-512", "avx2": " with AVX2"}
    narrower = {"baseline": {}, "avx2": {"avx2": sets["avx2"]}}
    sets = narrower.get(isa or os.environ.get("SCARP_CPU_ISA", ""), sets)
    vectors = next((name for flag, name in sets.items() if f" {flag} " in text), "")
    return (model[1] if model else platform.machine()) + vectors
