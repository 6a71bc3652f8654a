"""A group's part of docs/performance.md, which lies between two comments."""

import textwrap
from pathlib import Path

from .results import Result, Row


def table(rows: list[Row]) -> str:
    used = [column for column in range(len(rows[0])) if any(row[column] for row in rows[1:])]
    lines = ["| " + " | ".join(row[column] for column in used) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(used) + "|", *lines[1:]])


def markdown(result: Result) -> str:
    notes = (textwrap.fill(note, 100, break_on_hyphens=False) for note in result.notes)
    return "\n\n".join([*map(table, result.tables), *notes]) + "\n"


def rewrite(page: Path, group: str, result: Result) -> None:
    opening, closing = f"<!-- bench: {group} -->\n", "<!-- end -->\n"
    before, rest = page.read_text(encoding="utf-8").split(opening)
    after = rest.split(closing, 1)[1]
    page.write_text(f"{before}{opening}\n{markdown(result)}\n{closing}{after}", encoding="utf-8")
