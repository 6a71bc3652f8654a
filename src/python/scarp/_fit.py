"""A fitted field, on plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _job, _metric
from ._arrays import View
from ._grid import Layout
from ._library import NeedsDoubleError
from ._options import Options
from ._outputs import VALUE, Names


class Fit:
    """Values fitted at nodes: an Interpolator without its memory of the inputs."""

    def __init__(
        self,
        points: Any,
        values: Any,
        method: str,
        options: Options,
        queries: int = 0,
        units: _metric.Units = None,
        each: Sequence[Options] = (),
    ) -> None:
        stream = _job.requested_stream(options)
        self.points = _arrays.view("points", points, stream)
        self.dimensions = _arrays.dimensions_of(self.points)
        self.values = _arrays.values(values, self.points.shape[0], stream)
        self.sigmas = _arrays.sigmas(options.get("smooth"), self.values, stream)
        self._each = [{**options, **own} for own in each]
        self.channels = self.values.shape[1:]
        if self.points.shape[0] == 0:
            raise ValueError("points is empty")
        self.options = options = _metric.settled(method, options, self.points, self.values, units)
        asked = options.get("precision")
        if asked is not None:
            self._fit(method, options, queries)
        elif self.values.dtype == np.float64:
            self._fit(method, {**options, "precision": "double"}, queries)
        else:
            try:
                self._fit(method, {**options, "precision": "single"}, queries)
            except NeedsDoubleError:
                self._fit(method, {**options, "precision": "double"}, queries)
        self.dtype = _job.result_type(asked, self.values.dtype)

    def _fit(self, method: str, options: Options, queries: int) -> None:
        inputs = {"points": self.points, "values": self.values, "smooth": self.sigmas}
        self.job = _job.start(method, options, self.dimensions, inputs)
        self.job.sort(self.points, 0, queries)
        if self.job.node_count == 0:
            raise ValueError("points has no row with a finite position")
        self.field = self.job.new_field(self.values, self._each)
        self.job.fit(self.field, self.values, self.sigmas)
        if options["precision"] == "single":
            self.job.describe(self.field)  # a GPU tells only now whether that will do

    def at_points(self, queries: Any, out: Any = None, names: Names = VALUE) -> list[Any]:
        where = _arrays.view("queries", queries, self.job.stream)
        shape = _arrays.answer_shape(where, self.dimensions)
        return self._evaluate(where, shape, out, names, _job.gpu_source(where))

    def on_grid(self, layout: Layout, out: Any = None, names: Names = VALUE) -> list[Any]:
        return self._evaluate(layout, layout.shape, out, names, _job.gpu_source(self.values))

    def _evaluate(
        self, where: Layout | View, shape: tuple[int, ...], out: Any, names: Names, like: Any
    ) -> list[Any]:
        results, views = self.job.results(out, names, shape + self.channels, self.dtype, like)
        self.job.evaluate_once(self.field, where, views, len(shape))
        return results

    def at_rows(self, name: str) -> Any:
        return self.job.at_rows(self.field, name, self.values, self.dtype)
