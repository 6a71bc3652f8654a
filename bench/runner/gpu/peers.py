"""What users of CuPy would run. Their inputs are on the GPU already, in their working type."""

from typing import Any

import cupy
import numpy as np
from cupyx.scipy.interpolate import LinearNDInterpolator
from cupyx.scipy.sparse import csr_matrix
from cupyx.scipy.spatial import KDTree

from ..peers import NEIGHBOURS
from .case import Case
from .timing import Step


def _inputs(case: Case, dtype: type) -> tuple[Any, Any, Any]:
    """Coordinates are from the grid's corner, since float32 cannot hold a map's."""
    corner = case.bounds[:2]
    arrays = case.points - corner, case.values, case.queries() - corner
    points, values, queries = (cupy.asarray(array.astype(dtype)) for array in arrays)
    return points, values, queries


def _weights(points: Any, queries: Any) -> tuple[Any, Any]:
    distances, nodes = KDTree(points).query(queries, NEIGHBOURS)
    weights = 1 / (distances * distances + 1e-30)
    return weights / weights.sum(axis=1, keepdims=True), nodes


def kd_tree(case: Case) -> Step:
    points, values, queries = _inputs(case, np.float32)

    def step() -> Any:
        weights, nodes = _weights(points, queries)
        return (weights * cupy.take(values, nodes)).sum(axis=1)

    return step


def triangulation(case: Case) -> Step:
    points, values, queries = _inputs(case, np.float64)
    return lambda: LinearNDInterpolator(points, values)(queries)


def sparse_product(case: Case) -> Step:
    """A frame as a float32 CSR matrix, made beforehand, times the readings."""
    points, values, queries = _inputs(case, np.float32)
    weights, nodes = _weights(points, queries)
    starts = cupy.arange(0, nodes.size + 1, NEIGHBOURS, dtype=np.int32)
    matrix = csr_matrix(
        (weights.astype(np.float32).ravel(), nodes.astype(np.int32).ravel(), starts),
        shape=(len(nodes), len(case.points)),
    )
    return lambda: matrix.dot(values)
