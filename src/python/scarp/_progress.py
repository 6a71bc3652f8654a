"""A progress bar, for a terminal or a notebook."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import _library

_STEPS = {
    "scarp_nodes_create": "sorting",
    "scarp_field_fit": "fitting",
    "scarp_targets_from_points": "sorting queries",
    "scarp_field_fit_noisy": "fitting",
    "scarp_field_evaluate_outputs": "evaluating",
}
_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}"


@contextmanager
def bar(wanted: bool) -> Iterator[None]:
    """Shows each step of the library that this thread runs meanwhile."""
    if not wanted:
        yield
        return
    with _library.needing("progress=True", "progress"):
        from tqdm.auto import tqdm

    with tqdm(total=1.0, bar_format=_FORMAT, miniters=0) as shown:
        current = ""

        def show(function: str, fraction: float) -> None:
            nonlocal current
            if function != current:
                current = function
                shown.set_description(_STEPS.get(function), refresh=False)
                shown.reset()
            shown.update(fraction - shown.n)

        with _library.reporting_to(show):
            yield
        shown.update(1 - shown.n)
