"""What a group of benchmarks found, and the file that gathers the groups."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

Row = list[str]


@dataclass(frozen=True)
class Race:
    """A panel of the plot."""

    title: str
    seconds: dict[str, float]
    errors: dict[str, float]


@dataclass(frozen=True)
class Result:
    tables: list[list[Row]] = field(default_factory=list)  # each begins with its header
    notes: list[str] = field(default_factory=list)
    races: list[Race] = field(default_factory=list)
    changes: list[Row] = field(default_factory=list)  # for --against; never published
    failed: bool = False  # in part, as the notes say


def load(path: Path) -> dict[str, Result]:
    stored = json.loads(path.read_text()) if path.exists() else {}
    return {
        name: Result(**group | {"races": [Race(**race) for race in group["races"]]})
        for name, group in stored.items()
    }


def save(path: Path, results: dict[str, Result]) -> None:
    groups = {name: asdict(result) for name, result in results.items()}
    path.write_text(json.dumps(groups, indent=1, ensure_ascii=False), encoding="utf-8")
