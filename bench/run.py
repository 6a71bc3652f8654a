"""Times Scarp beside its peers, and writes the tables and the plot of docs/performance.md."""

import argparse
import os
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from runner import against, machine, page, plot, results
from runner.groups import GROUPS, PLOTTED
from runner.results import Result
from runner.setting import Setting, Skipped
from runner.timing import Failure

ROOT = Path(__file__).resolve().parent.parent
PAGE, PLOT = ROOT / "docs/performance.md", ROOT / "docs/images/performance.png"
ROUNDS = 5
QUICK_SHRINK = 8


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./dev bench",
        description=__doc__,
        epilog="groups:\n" + "\n".join(f"  {name:9}{run.__doc__}" for name, run in GROUPS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help="default: all")
    parser.add_argument("--threads", type=int, default=machine.default_threads())
    parser.add_argument("--rounds", type=int, help=f"default: {ROUNDS}")
    parser.add_argument(
        "--against", metavar="COMMIT", help="also build that commit, and time it in the same rounds"
    )
    parser.add_argument("--print-only", action="store_true", help="leave docs/ as it is")
    parser.add_argument(
        "--quick", action="store_true", help="tiny jobs that only try the runner; leaves docs/"
    )
    arguments = parser.parse_args()
    for name in set(arguments.groups) - GROUPS.keys():
        parser.error(f"no group is named {name!r}; there are {', '.join(GROUPS)}")
    if arguments.rounds is None:
        arguments.rounds = 1 if arguments.quick else ROUNDS
    if min(arguments.threads, arguments.rounds) < 1:
        parser.error("--threads and --rounds must be 1 or more")
    return arguments


def measure(name: str, setting: Setting) -> Result:
    try:
        result = GROUPS[name](setting)
    except Skipped as reason:
        return Result(notes=[f"Skipped: {reason}."])
    return replace(result, notes=[*result.notes, f"`./dev bench {name}`, {setting.hardware}."])


def main() -> int:
    arguments = parse_arguments()
    build = Path(os.environ.get("SCARP_BUILD", ROOT / "build")).resolve()
    store = build / "bench" / ("quick" if arguments.quick else "") / "results.json"
    try:
        other = against.build(arguments.against, build) if arguments.against else None
    except Failure as failure:
        sys.exit(f"--against {arguments.against}: {failure}")
    shrink = QUICK_SHRINK if arguments.quick else 1
    known, failed = results.load(store), []
    changes = [["group", "", "this tree", arguments.against, f"this ÷ {arguments.against}"]]
    sheet, picture = PAGE, PLOT
    if arguments.quick or arguments.print_only:
        sheet, picture = store.with_name(PAGE.name), store.with_name(PLOT.name)
        store.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(PAGE, sheet)

    for name in arguments.groups or GROUPS:
        print(f"## {name}\n", flush=True)
        start = time.perf_counter()
        try:
            with tempfile.TemporaryDirectory(dir=store.parent) as folder:
                setting = Setting(
                    build, Path(folder), arguments.threads, arguments.rounds, shrink, other
                )
                known[name] = measure(name, setting)
        except Failure as failure:
            print(f"{name} failed: {failure}\n", file=sys.stderr)
            failed.append(name)
            continue
        print(f"{page.markdown(known[name])}\n({time.perf_counter() - start:.0f} s)\n", flush=True)
        failed += [name] * known[name].failed
        changes += [[name, *row] for row in known[name].changes]
        results.save(store, known)
        page.rewrite(sheet, name, known[name])

    print(f"Wrote {sheet} and {store}")
    if known.keys() >= set(PLOTTED):
        plot.draw([race for name in PLOTTED for race in known[name].races], picture)
        print(f"Drew {picture}")
    if len(changes) > 1:
        print(f"\n## against {arguments.against}\n\n{page.table(changes)}")
    elif other:
        print(f"None of these groups was timed against {arguments.against}")
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
