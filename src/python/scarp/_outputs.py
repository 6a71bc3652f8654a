"""The error and the gradient, which a call may give beside the value."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from . import _options, _rules

Output = Literal["error", "gradient"]
With = Output | Sequence[Output] | None
Names = tuple[str, ...]

VALUE = ("value",)


def wanted(with_: With) -> Names:
    """The value, and then those of `with_` in its order."""
    if with_ is None:
        return VALUE
    names = tuple(with_) if isinstance(with_, list | tuple) else (with_,)
    for name in names:
        _options.choice("each of with_", name, _rules.OUTPUTS)
    if len(set(names)) < len(names):
        raise ValueError(f"with_ names an output twice: {with_!r}")
    return VALUE + names


def given(out: Any, names: Names) -> list[Any]:
    """The caller's array for each, or None."""
    if out is None or len(names) == 1:
        return [out] * len(names)
    if not isinstance(out, tuple | list) or len(out) != len(names):
        raise ValueError(f"out must be a tuple with an array, or None, for each of {names}")
    return list(out)


def returned(
    results: Sequence[Any], out: Any, names: Names, dress: Callable[[Any, str], Any]
) -> Any:
    """One result, or a tuple. Those that are not the caller's own arrays are dressed."""
    parts = zip(results, given(out, names), names, strict=True)
    dressed = tuple(dress(result, name) if own is None else own for result, own, name in parts)
    return dressed if len(dressed) > 1 else dressed[0]
