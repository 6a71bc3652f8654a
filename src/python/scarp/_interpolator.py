"""Fit once, and evaluate anywhere."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import (
    _arrays,
    _clip,
    _extent,
    _flat_map,
    _grid,
    _job,
    _labels,
    _outputs,
    _per_cell,
    _progress,
)
from ._arrays import Floats, View
from ._axes import Axes
from ._device import DeviceArray
from ._fit import Fit
from ._grid import Layout, Registration, Resolution, Size
from ._options import Method, Options
from ._outputs import Names, With
from ._per_cell import Statistic

if TYPE_CHECKING:
    from typing_extensions import Unpack

_SMALL_BYTES = 1 << 18
_PICKLE_FORMAT = 1


def _checksum(array: Floats) -> int:
    rows = max(1, _SMALL_BYTES // array[:1].nbytes)
    checksum = 0
    for start in range(0, len(array), rows):
        checksum = zlib.crc32(np.ascontiguousarray(array[start : start + rows]).data, checksum)
    return checksum


class _Input:
    """An input, kept for pickling. A large one is not copied, so a change must be noticed."""

    def __init__(self, name: str, view: View) -> None:
        self._name = name
        self._checksum = None
        if isinstance(view, DeviceArray):
            self._array = view.source
        elif view.nbytes <= _SMALL_BYTES:
            self._array = view.copy()
        else:
            self._array, self._checksum = view, _checksum(view)

    def get(self, purpose: str) -> Any:
        if self._checksum is not None and self._checksum != _checksum(self._array):
            raise ValueError(
                f"{self._name} has been changed in place since the fit, so it cannot {purpose}; "
                "give the Interpolator a copy"
            )
        return self._array


class Interpolator:
    """A field fitted to scattered samples. Many threads may evaluate it at once.

    `points` is (N, d), a DataFrame or a tuple of d arrays, and `values` is (N,) or (N, C).
    A NaN or masked value is absent, and rows at one position are merged into their mean.
    Results have the values' type, unless `precision` is given, and stay within the `limits`
    that the values imply. The other options are the command's, with underscores: radius, ...
    """

    def __init__(
        self,
        points: Any,
        values: Any,
        method: Method = "sharp",
        *,
        progress: bool = False,
        **options: Unpack[Options],
    ) -> None:
        stream = _job.requested_stream(options)
        axes, nodes, self._rows = Axes.of(points, stream, options)
        readings, self._channels = _labels.values(values, self._rows)
        _labels.align_sigmas(options, self._rows)
        readings = _arrays.values(readings, nodes.shape[0], stream)
        self._axes, nodes = axes.mapped(nodes, readings, options)
        self._valued = _extent.valued_rows(readings)
        with _progress.bar(progress):
            self._fit = Fit(nodes, readings, method, options, units=self._axes.metres)
        self._points = _Input("points", self._fit.points)
        self._values = _Input("values", self._fit.values)
        self._method = method
        kept = self._fit.options.copy()
        kept.pop("stream", None)  # it means nothing to another process
        self._sigmas = None
        if self._fit.sigmas is not None:
            self._sigmas, kept["smooth"] = _Input("smooth", self._fit.sigmas), "auto"
        self._options = copy.deepcopy(kept)

    def __call__(
        self, queries: Any, *, with_: With = None, out: Any = None, progress: bool = False
    ) -> Any:
        """Values at queries of shape (..., d), as (...) or (..., C). NaN is no answer.

        A DataFrame's columns are matched to the points' by name, and DataArrays give a DataArray.
        `with_` names "error", "gradient" or both, which then follow the values in a tuple.
        """
        return self._at(queries, _outputs.wanted(with_), out, progress)

    def error(self, queries: Any, *, out: Any = None, progress: bool = False) -> Any:
        """The standard error of the values at these queries, in their shape and unit."""
        return self._at(queries, ("error",), out, progress)

    def gradient(self, queries: Any, *, out: Any = None, progress: bool = False) -> Any:
        """The slope along each axis, as a last axis of d: per metre east and north on the sphere.

        Beside a jump it is that of the query's own side.
        """
        return self._at(queries, ("gradient",), out, progress)

    def _at(self, queries: Any, names: Names, out: Any, progress: bool) -> Any:
        where, labels = self._axes.read("queries", queries, self._fit.job.stream)
        with _progress.bar(progress):
            results = self._fit.at_points(where, out, names)
        return _outputs.returned(
            results, out, names, lambda data, name: _labels.like(data, labels, self._channels, name)
        )

    def grid(
        self,
        bounds: Sequence[Any] | None = None,
        size: Size = None,
        *,
        res: Resolution = None,
        registration: Registration = "cell",
        per_cell: Statistic | None = None,
        clip: Any = None,
        with_: With = None,
        out: Any = None,
        progress: bool = False,
    ) -> Any:
        """Values on a north-up Grid of shape (ny, nx) or (ny, nx, C).

        `bounds` is all minima, then all maxima, and by default those of the points with a
        value. Give `size` as
        (nx, ny), or the cell size `res`, or neither for about one cell per node.

        With `per_cell`, a cell that holds points gets that statistic of them, and the rest are
        interpolated from those. `clip` leaves NaN outside "hull", or where a mask is False.
        `with_` is as for a call.
        """
        fit, axes = self._fit, self._axes
        edges: Any = bounds
        if edges is None:
            if isinstance(fit.points, DeviceArray):
                raise ValueError("bounds must be given when the points are in GPU memory")
            edges = _extent.of_table(self._points.get("give the bounds"), axes.lonlat, self._valued)
        given = _grid.lay_out(
            axes.zeros, axes.lonlat, fit.job.node_count, edges, size, res, registration
        )
        layout = _flat_map.placed(given, axes.meridian)
        names = _outputs.wanted(with_)
        if per_cell is not None and len(names) > 1:
            raise ValueError("give per_cell or with_, not both")
        if per_cell is not None or clip is not None:
            self._require_host(_outputs.given(out, names))
        kept = None if clip is None else self._kept(clip, given)
        with _progress.bar(progress):
            if per_cell is None:
                results = fit.on_grid(layout, out, names)
            else:
                results = [fit.job.result(out, layout.shape + fit.channels, fit.dtype, None)[0]]
                inputs = self._inputs("give per_cell")
                _per_cell.write(per_cell, *inputs, layout, results[0], self._method, self._options)
        if kept is not None:
            for result in results:
                result[~kept] = np.nan
        return _outputs.returned(
            results, out, names, lambda data, name: _grid.located(data, given, self._channels, name)
        )

    def _require_host(self, outs: list[Any]) -> None:
        arrays = (
            self._fit.points,
            self._fit.values,
            *(_arrays.on_device("out", out, None) for out in outs),
        )
        if any(isinstance(array, DeviceArray) for array in arrays):
            raise ValueError("per_cell and clip need points, values and out in host memory")

    def _inputs(self, purpose: str) -> tuple[Any, Any]:
        return self._points.get(purpose), self._values.get(purpose)

    def _kept(self, clip: Any, layout: Layout) -> _clip.Mask:
        if isinstance(clip, str) and clip == "hull":
            kept = _clip.within_hull(*self._inputs("give the hull"), layout)
        else:
            kept = _clip.within_mask(clip, layout)
        if not kept.any():
            raise ValueError("clip leaves no cell of the grid")
        return kept

    @property
    def indicator(self) -> Any:
        """The roughness at each point, in the values' shape and unit: large at a jump."""
        return _labels.like_values(self._fit.at_rows("indicator"), self._rows, self._channels)

    @property
    def smoothed(self) -> Any:
        """With `smooth`, the readings that the field passes through, in the values' shape."""
        return self._at_rows("smoothed")

    @property
    def outlier(self) -> Any:
        """With `smooth`, how wild each reading is, in standard deviations."""
        return self._at_rows("outlier")

    def _at_rows(self, name: str) -> Any:
        return _labels.like_values(self._fit.at_rows(name), self._rows, self._channels, name)

    @property
    def noise(self) -> Any:
        """The readings' standard deviation, as given or found: a number, or one per channel."""
        return self._fit.job.noise(self._fit.field, self._fit.channels)

    @property
    def scale(self) -> tuple[float, ...]:
        """The factor of each axis, as given or found."""
        return self._fit.job.scale

    @property
    def stretch(self) -> tuple[float, ...]:
        """The vector in use, as given or found. One of length 1 is none."""
        return self._fit.job.stretch

    def __repr__(self) -> str:
        fit = self._fit
        return (
            f"<scarp.Interpolator: {self._method}, {fit.job.node_count} nodes "
            f"in {fit.dimensions}-D, {fit.dtype}, {fit.job.backend}>"
        )

    def _pickled_options(self) -> Options:
        if self._sigmas is None:
            return self._options
        return {**self._options, "smooth": self._sigmas.get("be pickled")}

    def _check_gpu_inputs(self) -> None:
        """We cannot read them for a checksum, so they must give the same field again."""
        fit = self._fit
        points, values = self._inputs("be pickled")
        again = Fit(points, values, self._method, {**self._pickled_options(), "backend": "cuda"})
        old, new = (each.at_points(points, np.empty(fit.values.shape))[0] for each in (fit, again))
        if not np.array_equal(old, new, equal_nan=True):
            raise ValueError(
                "points or values has been changed in GPU memory since the fit, so it cannot be "
                "pickled; give the Interpolator a copy"
            )

    def __getstate__(self) -> dict[str, Any]:
        fit = self._fit
        if any(isinstance(view, DeviceArray) for view in (fit.points, fit.values, fit.sigmas)):
            self._check_gpu_inputs()
        points, values = self._inputs("be pickled")
        return {
            "format": _PICKLE_FORMAT,
            "arguments": {
                "points": points,
                "values": values,
                "method": self._method,
                **self._pickled_options(),
            },
            "axes": vars(self._axes),
            "labels": (self._rows, self._channels),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "format" not in state:  # release 0.1 stored the arguments alone
            Interpolator.__init__(self, **state)
        elif state["format"] == _PICKLE_FORMAT:
            Interpolator.__init__(self, **state["arguments"])
            self._axes = Axes(**state["axes"])
            self._rows, self._channels = state["labels"]
        else:
            raise ValueError(
                f"this Interpolator was pickled in format {state['format']}, and this Scarp reads "
                f"up to format {_PICKLE_FORMAT}; upgrade it"
            )
