import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scarp
from numpy.testing import assert_allclose, assert_array_equal


def unaligned(array):
    packed = np.zeros(array.shape, [("pad", "u1"), ("number", array.dtype)])
    packed["number"] = array
    return packed["number"]


def read_only(array):
    return np.broadcast_to(array, array.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "spaced": lambda array: np.repeat(array, 3, axis=0)[::3],
    "big-endian": lambda array: array.astype(">f8"),
    "long double": lambda array: array.astype(np.longdouble),
    "object": lambda array: array.astype(object),
    "unaligned": unaligned,
    "read-only": read_only,
    "masked": np.ma.array,
    "pandas": lambda array: pd.DataFrame(array).squeeze(),
    "nullable": lambda array: pd.DataFrame(array).astype("Float64").squeeze(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_answers(points, values, queries, form):
    expected = scarp.Interpolator(points, values)(queries)
    assert np.isfinite(expected).all()
    assert_array_equal(scarp.Interpolator(form(points), form(values))(form(queries)), expected)


@pytest.mark.parametrize("kind", ["?", "i1", "u1", "i2", "u4", "i8", "u8", "f2", "f4"])
def test_every_real_type(points, values, kind):
    lattice, readings = (points * 100).astype(kind), (values * 30).astype(kind)
    expected = scarp.Interpolator(lattice.astype(float), readings.astype(float))(lattice[:9] * 1.0)
    assert np.isfinite(expected).all()
    answers = scarp.Interpolator(lattice, readings, precision="double")(lattice[:9])
    assert_array_equal(answers, expected)


def test_a_tuple_of_arrays_is_one_per_axis(points, values):
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "z": values})
    x, y = np.meshgrid([0.2, 0.4, 0.6], [0.3, 0.5], sparse=True)
    answers = scarp.Interpolator((table.x, table.y), table.z)((x, y))
    assert answers.shape == (2, 3)
    assert_allclose(answers[1, 2], scarp.Interpolator(points, values)((0.6, 0.5)))


def test_a_tuple_of_lists_is_one_per_axis(points):
    field = scarp.Interpolator(tuple(points.T.tolist()), points @ [1, 10])
    assert_allclose(field(([0.1, 0.2], [0.8, 0.9])), [8.1, 9.2])
    assert_allclose(field(([0.1, 0.2, 0.3], (0.8, 0.9, 0.7))), [8.1, 9.2, 7.3])
    assert_allclose(field([[0.1, 0.2], [0.8, 0.9]]), [2.1, 9.8])
    frames = scarp.Resampler(points, ([0.1, 0.2], [0.8, 0.9]), capacity=300)
    frames.move(tuple(points[::-1].T.tolist()))
    assert_allclose(frames(points[::-1] @ [1, 10]), [8.1, 9.2], 1e-5)
    with pytest.raises(ValueError, match="2 coordinates, not 3; a tuple is one array per axis"):
        field(([0.1, 0.2], [0.3, 0.4], [0.5, 0.6]))


def test_tuples_on_a_line():
    field = scarp.Interpolator((0, 1, 2, 3), (0, 2, 4, 6))
    for queries in [(0.5, 1.5), ([0.5, 1.5],)]:
        assert_allclose(field(queries), [1, 3], 1e-5)
    for call in (field, partial(scarp.griddata, [0, 1, 2], [0, 1, 2])):
        with pytest.raises(ValueError, match="1 coordinates, not 2"):
            call(([0.1, 0.2], [0.3, 0.4]))


@pytest.mark.parametrize(
    "hide",
    [
        lambda values, gone: np.ma.array(np.where(gone, -9999, values), mask=gone),
        lambda values, gone: pd.Series(values, dtype="Int64").mask(gone),
        lambda values, gone: np.where(gone, pd.NA, values.astype(object)).tolist(),
        lambda values, gone: np.where(gone, None, values).tolist(),
        lambda values, gone: list(np.ma.array(np.where(gone, -9999, values), mask=gone)[:, None]),
        lambda values, gone: list(np.ma.array(np.where(gone, -9999, values), mask=gone)),
        lambda values, gone: tuple([each] for each in np.ma.array(values, mask=gone)),
    ],
    ids=["masked", "nullable", "NA", "None", "masked rows", "masked items", "nested"],
)
def test_missing_values_are_absent(points, values, queries, hide):
    values, gone = (values * 100).astype(int), np.arange(len(values)) % 3 == 0
    expected = scarp.Interpolator(points[~gone], values[~gone])(queries)
    answers = scarp.Interpolator(points, hide(values, gone))(queries).ravel()
    assert_allclose(answers, expected, atol=1e-5, equal_nan=False)


def test_masked_positions(points, values, queries):
    masked = np.ma.masked_greater(points, 0.9)
    kept = ~masked.mask.any(axis=1)
    field = scarp.Interpolator(masked, values)
    expected = scarp.Interpolator(points[kept], values[kept])(queries)
    assert_allclose(field(queries), expected, atol=1e-9, equal_nan=False)
    assert_array_equal(np.isnan(field(masked)), ~kept)


def test_masks_deep_in_lists_and_tuples(points, values):
    field = scarp.Interpolator(points, values)
    row = np.ma.array([0.2, 0.4], mask=[False, True])
    assert_array_equal(np.isnan(field(([row, row], 0.5))), [[False, True]] * 2)
    assert_array_equal(np.isnan(field([[row, row.data]])), [[True, False]])
    waves = np.ma.array(np.where(values > 1, 999, 1j), mask=values > 1)
    assert scarp.griddata(points, list(waves[:, None]), (0.9, 0.9)) == 1j


def test_strided_floats_are_not_copied():
    table = np.random.default_rng(0).random((400_000, 3))
    out = np.empty((len(table), 2), np.float32)
    tracemalloc.start()
    scarp.Interpolator(table[::-1, :2], table[::-1, 2], "shepard")(table[:, 1:], out=out[:, 1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out[:, 1].nbytes / 2


@pytest.mark.parametrize("window", [np.s_[:3, :4], np.s_[2::-1, 1:5], np.s_[::2, ::2]])
def test_out_may_be_any_view(points, values, window):
    field = scarp.Interpolator(points, values)
    canvas = np.zeros((6, 8))
    out = canvas[window]
    assert field.grid(size=(4, 3), out=out) is out
    assert_array_equal(out, field.grid(size=(4, 3)))
    assert np.count_nonzero(canvas) == 12


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("points", [[0, 0], [1]], ValueError),
        ("points", [["0", "1"]], TypeError),
        ("points", np.zeros((300, 9)), ValueError),
        ("points", np.zeros((3, 2, 2)), ValueError),
        ("points", np.full((300, 2), 1e300), ValueError),
        ("points", (np.zeros(3), np.zeros(4)), ValueError),
        ("points", None, TypeError),
        ("points", np.zeros((2, 300)), ValueError),
        ("points", np.full((300, 2), np.nan), ValueError),
        ("values", [np.datetime64("2020"), None] * 150, TypeError),
        ("values", np.zeros(7), ValueError),
        ("values", np.zeros((300, 0)), ValueError),
        ("values", np.zeros((300, 5000)), ValueError),
        ("values", np.zeros(300, complex), TypeError),
        ("values", np.zeros(300, "datetime64[s]"), TypeError),
        ("values", pd.Series(["1.5"] * 300), TypeError),
        ("values", [10**400] * 300, ValueError),
        ("method", "cubic", ValueError),
        ("weight", 3, ValueError),
        ("radius", 0, ValueError),
        ("radius", -1, ValueError),
        ("radius", np.nan, ValueError),
        ("radius", "1", TypeError),
        ("stencil_radius", -1, ValueError),
        ("max_distance", -1, ValueError),
        ("weno_power", np.inf, ValueError),
        ("scale", (1, 2, 3), ValueError),
        ("scale", (1, 0), ValueError),
        ("lonlat", "no", TypeError),
        ("threads", 2**32 + 1, ValueError),
        ("threads", 1.5, TypeError),
        ("precision", "half", ValueError),
        ("raduis", 1, TypeError),
    ],
)
def test_errors_name_the_argument(points, values, name, value, error):
    with pytest.raises(error, match=name):
        scarp.Interpolator(**{"points": points, "values": values, name: value})


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("bounds", (0, 0, 1), ValueError),
        ("bounds", (1, 0, 0, 1), ValueError),
        ("bounds", (0, 0, np.nan, 1), ValueError),
        ("size", (0, 4), ValueError),
        ("size", (4.5, 4), TypeError),
        ("size", (2**40, 2**40), ValueError),
        ("res", -1, ValueError),
        ("registration", "pixel", ValueError),
        ("out", [0.0], TypeError),
        ("out", np.zeros(3), ValueError),
        ("out", np.zeros(3, int), TypeError),
    ],
)
def test_grid_errors_name_the_argument(points, values, name, value, error):
    with pytest.raises(error, match=name):
        scarp.Interpolator(points, values).grid(**{name: value})


def test_other_mistakes(points, values, queries):
    field = scarp.Interpolator(points, values)
    with pytest.raises(ValueError, match=r"queries must have shape \(\.\.\., 2\)"):
        field(np.zeros((4, 3)))
    with pytest.raises(ValueError, match="out is read-only"):
        field(queries, out=read_only(np.zeros(len(queries))))
    with pytest.raises(MemoryError, match="shape"):
        field.grid(size=3 * 10**7)
    with pytest.raises(ValueError, match="points is empty"):
        scarp.Interpolator(points[:0], values[:0])
    with pytest.raises(scarp.BackendError, match=r"CUDA|GPU"):
        scarp.Interpolator(points, values, backend="cuda", device=999)
