"""Another commit's library, command and timing programs, built once and kept."""

import os
import shutil
from pathlib import Path

from .timing import output_of

_ROOT = Path(__file__).resolve().parents[2]
_TARGETS = ["time_scarp", "time_frames", "time_reader", "scarp_command"]


def build(commit: str, ours: Path) -> Path:
    """Returns its build folder, which lies in ours."""
    git = "git", "-C", _ROOT
    name = output_of(*git, "rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}")
    sha = name.decode().strip()
    source = ours / "against" / sha[:12]
    if not source.exists():
        print(f"Building {commit} in {source}", flush=True)
        draft = source.with_suffix(".part")
        draft.mkdir(parents=True, exist_ok=True)
        output_of("tar", "-x", "-C", draft, input=output_of(*git, "archive", sha))
        draft.rename(source)
    folder = source / "build"
    options = [*os.environ.get("CMAKE_ARGS", "").split(), "-DSCARP_BENCH=ON", "-DSCARP_CUDA=OFF"]
    if not folder.exists() and shutil.which("ninja"):
        options += ["-G", "Ninja"]
    output_of("cmake", "-S", source, "-B", folder, *options)
    output_of("cmake", "--build", folder, "--target", *_TARGETS)
    return folder
