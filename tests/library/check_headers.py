"""Each header of the CPU path and the reference compiles alone, and none includes itself through
others: check_headers.py COMPILER."""

import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"
FLAGS = ["-std=c11", "-fsyntax-only", "-Werror=implicit-function-declaration", "-Werror=undef"]
FLAGS += [f"-I{ROOT / folder}" for folder in ("include", "src", "kernels")]


def included_by(header: Path) -> list[Path]:
    return [SOURCE / name for name in re.findall(r'^#include "(.+)"', header.read_text(), re.M)]


def compiles_alone(compiler: str, header: Path) -> bool:
    # Global weights are built in double alone, and splatting in single alone.
    variant = [f"-DSCARP_DOUBLE={int(header.name == 'global.h')}", "-DSCARP_AXES=2"]
    command = [compiler, *FLAGS, *variant, "-DSCARP_SPHERE=0", "-xc", "-"]
    source = f'#include "{header}"\n'
    return subprocess.run(command, input=source, text=True, check=False).returncode == 0


def main() -> int:
    headers = [path for part in ("cpu", "reference") for path in (SOURCE / part).rglob("*.h")]
    TopologicalSorter({header: included_by(header) for header in headers}).prepare()
    sound = [compiles_alone(sys.argv[1], header) for header in headers]
    print(f"{sum(sound)} of {len(sound)} headers compile alone")
    return 0 if sound and all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
