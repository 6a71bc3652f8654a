"""Figures as the cells of a table."""

from collections.abc import Mapping

from .results import Race, Row
from .timing import Figures


def rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}".rstrip(".")


def duration(seconds: float) -> str:
    return f"{rounded(seconds)} s" if seconds >= 1 else f"{rounded(1000 * seconds)} ms"


def threads(count: int) -> str:
    return f"{count} thread{'s' * (count > 1)}"


def time_and_error(figures: Figures) -> Row:
    return [duration(figures["total"]), f"{figures['error']:.1e}" if "error" in figures else ""]


def standings(found: Mapping[str, Figures]) -> list[Row]:
    """Each contestant's time and error, and how many times faster each of ours is than a peer."""
    ours = [name for name in found if name.startswith("Scarp")]
    header = ["", "time", "mean error"]
    rows = [[name, *time_and_error(figures)] for name, figures in found.items()]
    for our in ours:
        header.append(f"÷ {our.removeprefix('Scarp ')}")
        for row, (peer, theirs) in zip(rows, found.items(), strict=True):
            ratio = theirs["total"] / found[our]["total"]
            row.append("" if peer in ours else rounded(ratio))
    return [header, *rows]


def changes(found: Mapping[str, Figures]) -> list[Row]:
    """A row for each contestant that another commit's build also ran."""
    return [
        [name, duration(figures["total"]), duration(figures["against"]), f"{figures['ratio']:.3f}"]
        for name, figures in found.items()
        if "against" in figures
    ]


def panel(title: str, found: Mapping[str, Figures]) -> Race:
    seconds = {name: figures["total"] for name, figures in found.items()}
    return Race(title, seconds, {name: figures["error"] for name, figures in found.items()})
