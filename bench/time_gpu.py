"""Prints one table of timings on a GPU. ./dev gpu gives each a process, lest one spoil another."""

import argparse
import importlib
import re
import sys
from dataclasses import replace
from pathlib import Path

from runner import machine, page
from runner.results import Result
from runner.setting import Setting, Skipped
from runner.timing import Failure

ROUNDS = 5
STANDIN_SHRINK = 32
EXIT_SKIPPED = 77


def without_figures(result: Result) -> Result:
    """The stand-in's times say nothing of a GPU."""
    tables = [
        [header, *([name, *(re.sub(r".+", "–", cell) for cell in row)] for name, *row in rows)]
        for header, *rows in result.tables
    ]
    return replace(result, tables=tables)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="a function in runner/gpu, as MODULE.NAME")
    parser.add_argument("build", type=Path)
    parser.add_argument("card", help="the GPU's name")
    parser.add_argument("--standin", action="store_true")
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    setting = Setting(build, build, machine.default_threads(), ROUNDS)
    if arguments.standin:
        setting = replace(setting, rounds=1, shrink=STANDIN_SHRINK, on_standin=True)
    module, name = arguments.table.split(".")
    try:
        result = getattr(importlib.import_module(f"runner.gpu.{module}"), name)(setting)
    except Skipped as reason:
        print(reason)
        return EXIT_SKIPPED
    except Failure as failure:
        print(failure)
        return 1
    result = replace(result, notes=[*result.notes, f"{arguments.card}; {setting.hardware}."])
    print(page.markdown(without_figures(result) if arguments.standin else result))
    return int(result.failed)


if __name__ == "__main__":
    sys.exit(main())
