"""Noise, errors and gradients, and values that are linked, directions, logarithms or classes."""

import pickle

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scarp
import scarp.dask
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scarp.dask import _leaves, _smoothing
from scarp.sklearn import ScarpRegressor
from test_one_rule import SIZE, by_command

BOTH = ("error", "gradient")


def survey(rows=300):
    """With a hole, a repeated position, a wild reading and a missing one."""
    random = np.random.default_rng(1)
    x, y = random.random((2, rows)) ** 2
    x = np.where(np.hypot(x - 0.6, y - 0.5) < 0.25, x - 0.7, x)
    x[1], y[1] = x[0], y[0]
    z = 2 + np.sin(3 * x) + y + (x + y > 0.8) + random.normal(0, 0.03, rows)
    z[2] += 4
    table = pd.DataFrame({"x": x, "y": y, "z": z, "other": np.cos(4 * y) + (x > 0.2)})
    table.loc[3, "other"] = np.nan
    return table.assign(
        sd=0.02 + 0.03 * y, wind=(100 * z) % 360, kind=np.floor(3 * y) + 7 * (x > 0.3)
    )


CASES = [
    ("z", {}, BOTH),
    ("z", {"smooth": "auto"}, ("gradient",)),
    ("z", {"smooth": "sd", "log": True}, ()),
    ("z", {"log": True}, BOTH),
    (["z", "other"], {"linked": True}, BOTH),
    (["z", "other"], {"smooth": 0.03}, ()),
    ("wind", {"angle": 360}, ()),
    ("kind", {"labels": True}, ()),
]


def in_arrays(table, options):
    return {**options, "smooth": table.sd} if options.get("smooth") == "sd" else options


def columns_of(results, shape, channels):
    """As the command writes them."""
    parts = results if isinstance(results, tuple) else [results]
    return np.concatenate([np.reshape(part, (*shape, channels, -1)) for part in parts], -1)


@pytest.mark.parametrize(("values", "options", "more"), CASES)
def test_every_interface_gives_the_same(tmp_path, values, options, more):
    table = survey()
    line = [f"--{key}" if value is True else f"--{key}={value}" for key, value in options.items()]
    line += ["--values", ",".join(np.ravel(values)), *["--with", ",".join(more)] * bool(more)]
    grid, _ = by_command(table, tmp_path, *line)
    points, readings = table[["x", "y"]], table[values]
    options = {**in_arrays(table, options), "precision": "double"}
    field = pickle.loads(pickle.dumps(scarp.Interpolator(points, readings, **options)))
    x, y = np.meshgrid(*list(field.grid(size=SIZE).coords.values())[::-1])
    for found in (
        field.grid(size=SIZE, with_=more),
        field((x, y), with_=more),
        (field((x, y)), *(getattr(field, name)((x, y)) for name in more)),
        scarp.griddata(points, readings, (x, y), with_=more, **options),
        scarp.Resampler(points, size=SIZE, **options)(readings, with_=more),
    ):
        found = columns_of(found, x.shape, np.size(values))
        assert_allclose(found.reshape(grid.shape), grid, atol=1e-7, equal_nan=False)


@pytest.mark.parametrize(("values", "options", "more"), CASES)
def test_tiles_give_what_the_whole_gives(monkeypatch, values, options, more):
    for module in (_leaves, _smoothing):
        monkeypatch.setattr(module, "_GROUP_ROWS", 1500)
    table, grid = survey(3000), {"size": (40, 20), "with_": more}
    whole = scarp.Interpolator(table[["x", "y"]], table[values], **in_arrays(table, options))
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        tiled = scarp.dask.grid(
            dd.from_pandas(table, 2), values=values, chunks=(20, 10), **grid, **options
        )
        (tiled,) = dask.compute(tiled)
    expected = whole.grid(**grid)
    for found, wanted in zip(
        *((each if more else [each]) for each in (tiled, expected)), strict=True
    ):
        assert_allclose(found, np.asarray(wanted), atol=1e-6, equal_nan=False, strict=True)


def test_the_noise_and_the_wild_readings():
    table = survey(1000)
    field = scarp.Interpolator((table.x, table.y), table.z, smooth="auto")
    frames = scarp.Resampler((table.x, table.y), size=2, smooth="auto")
    with pytest.raises(ValueError, match="no frame"):
        _ = frames.noise
    frames(np.c_[table.z, 10 * table.z])
    assert field.noise == pytest.approx(0.03, 0.2)
    assert_allclose(frames.noise, [field.noise, 10 * field.noise], 0.01)
    assert field.outlier.argmax() == frames.outlier[:, 1].argmax() == 2
    assert field.smoothed[2] == pytest.approx(table.z[2] - 4, abs=0.15)


def test_outputs_go_to_the_callers_arrays(points):
    field = scarp.Interpolator(points, points @ [[1, 3], [2, 4]])
    slopes = np.empty((2, 2, 5, 4)).T  # its rows and columns cannot be merged
    grid, same = field.grid((0.3, 0.3, 0.7, 0.7), (5, 4), with_="gradient", out=(None, slopes))
    assert same is slopes and isinstance(grid, scarp.Grid)
    assert_allclose(slopes, np.broadcast_to([[1, 2], [3, 4]], slopes.shape), 1e-6)
    with pytest.raises(ValueError, match="out must be a tuple"):
        field.grid(size=(5, 4), with_="gradient", out=slopes)


def test_labelled_outputs():
    stations = survey().to_xarray()
    stations.z.attrs = {"units": "K", "long_name": "temperature"}
    field = scarp.Interpolator((stations.x, stations.y), stations.z, smooth=stations.sd[::-1])
    plain = scarp.Interpolator((stations.x, stations.y), stations.z, smooth=stations.sd.values)
    assert_array_equal(field.outlier, plain.outlier)
    _, error, gradient = field((xr.DataArray([0.1, 0.2], dims="x"), 0.3), with_=BOTH)
    assert (error.name, error.dims, error.attrs) == ("z_error", ("x",), {"units": "K"})
    assert (gradient.name, gradient.dims, gradient.attrs) == ("z_gradient", ("x", "axis"), {})
    assert field.grid(with_="gradient")[1].to_xarray().dims == ("y", "x", "axis")


def test_the_regressor_gives_its_error(points, values, queries):
    found = ScarpRegressor(smooth=0.01).fit(points, values).predict(queries, return_std=True)
    field = scarp.Interpolator(points, values, smooth=0.01)
    assert_array_equal(found, (field(queries), field.error(queries)))
    assert (found[1] > 0).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"smooth": -1}, "0 or more"),
        ({"smooth": True}, '"auto"'),
        ({"smooth": "sigma"}, "smooth must"),
        ({"smooth": "sd"}, "smooth needs .*(row 1|-0.5 at)"),
        ({"angle": 0}, "above 0"),
        ({"log": True}, "log needs"),
        ({"log": True, "labels": True}, "give log or labels, not both"),
        ({"angle": 360, "smooth": "auto"}, "angle"),
        ({"method": "weno", "with_": "error"}, "sharp"),
        ({"with_": "slope"}, "'error', 'gradient', not 'slope'"),
    ],
)
def test_bad_input(options, cause):
    table = pd.DataFrame({"x": [0, 1, 0], "y": [0, 0, 1], "z": [1, 0, 2], "sd": [1, -0.5, 1]})
    with pytest.raises(ValueError, match=cause):
        scarp.griddata(table[["x", "y"]], table.z, [[0, 0]], **in_arrays(table, options))
    with pytest.raises(ValueError, match=cause), dask.config.set(scheduler="synchronous"):
        scarp.dask.grid(dd.from_pandas(table, 1), **options).compute()
