"""Run clang-tidy once on each source file of a build: tidy.py BUILD [PATH ...]."""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

# The build may be GCC's, with flags that Clang lacks.
CLANG_FLAGS = [
    "-Wno-unknown-warning-option",
    "-Wno-ignored-optimization-argument",
    "-Wno-unused-command-line-argument",
]
# The analyzer spends most of its time in a few functions whose paths it cannot exhaust anyway.
ANALYZER_FLAGS = ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=75000"]
GCC_ONLY = re.compile(
    r" -f(no-thread-jumps|no-split-paths|reorder-blocks-algorithm=\w+|sanitize=bounds-strict)\b"
)


def first_commands(build: Path) -> dict[Path, dict[str, str]]:
    """One host compiler's command for each file, though some are compiled many times."""
    commands: dict[Path, dict[str, str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if "-forward-unknown-to-host-compiler" not in entry["command"]:
            entry["command"] = GCC_ONLY.sub("", entry["command"])
            commands.setdefault(Path(entry["file"]).resolve(), entry)
    return commands


def tracked_sources(paths: list[str]) -> list[Path]:
    names = subprocess.check_output(["git", "ls-files", "-z", *paths], text=True).split("\0")
    return [Path(name).resolve() for name in names if name.endswith((".c", ".cpp", ".cu"))]


def is_clean(database: str, source: Path) -> bool:
    flags = [f"--extra-arg={flag}" for flag in CLANG_FLAGS + ANALYZER_FLAGS]
    command = ["clang-tidy", "--quiet", "-p", database, *flags, str(source)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout, result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    commands = first_commands(Path(sys.argv[1]))
    sources = []
    for source in tracked_sources(sys.argv[2:]):
        # For a C file outside the build, clang-tidy borrows the flags of a neighbour.
        if source in commands or (source.suffix == ".c" and "cuda" not in source.parts):
            sources.append(source)
        else:
            print(f"skipped, as this build does not compile it: {os.path.relpath(source)}")
    with tempfile.TemporaryDirectory() as database, ThreadPoolExecutor(os.cpu_count()) as pool:
        Path(database, "compile_commands.json").write_text(json.dumps(list(commands.values())))
        clean = list(pool.map(partial(is_clean, database), sources))
    print(f"clang-tidy: {sum(clean)} of {len(clean)} files are clean")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
