"""DataArrays as arguments and results, on the plane x + 10 y."""

import pickle

import numpy as np
import pytest
import rasterio
import rioxarray
import scarp
import xarray as xr
from numpy.testing import assert_allclose

X = xr.DataArray([0.2, 0.4, 0.6], {"x": [0.2, 0.4, 0.6]}, name="x")
Y = xr.DataArray([0.7, 0.5, 0.3], {"y": [0.7, 0.5, 0.3]}, name="y")


@pytest.fixture
def stations(points):
    x, y = (("station", axis) for axis in points.T)
    coords = {"station": np.arange(len(points)), "x": x, "y": y}
    return xr.DataArray(points @ [1, 10], coords, "station", "height", {"units": "m"})


def entry_points(points, values, queries):
    field = scarp.Interpolator(points, values)
    yield field(queries)
    yield pickle.loads(pickle.dumps(field))(queries)
    yield scarp.Resampler(points, queries)(values)
    yield scarp.griddata(points, values, queries)


def test_queries_are_broadcast_by_dimension(stations):
    for result in entry_points((stations.x, stations.y), stations, (X, Y)):
        xr.testing.assert_allclose(result, X + 10 * Y)
        assert (result.name, result.attrs) == ("height", {"units": "m"})


def test_queries_are_aligned(stations):
    x, y = xr.broadcast(X, Y)
    for result in entry_points((stations.x, stations.y), stations, (x, y.T[::-1])):
        xr.testing.assert_allclose(result, X + 10 * Y)
    field = scarp.Interpolator((stations.x, stations.y), stations)
    xr.testing.assert_allclose(field((X, 0.5)), X + 5)
    with pytest.raises(ValueError, match="does not fit dimensions"):
        field((X, np.ones((2, 1))))


def test_values_are_aligned_and_other_dimensions_are_channels(stations):
    factor = xr.DataArray([1, 2], {"time": np.array(["2020", "2021"], "M8[ns]")})
    shuffled = (factor * stations)[:, :9:-1]
    for result in entry_points((stations.x, stations.y), shuffled, (X, Y)):
        xr.testing.assert_allclose(result, (X + 10 * Y) * factor)
    field = scarp.Interpolator((stations.x, stations.y), shuffled)
    xr.testing.assert_equal(field.grid().to_xarray().time, factor.time)
    assert field.indicator.dims == ("station", "time")
    assert field.indicator.isnull().sum() == 20


def test_one_array_of_positions_may_be_transposed(points, stations):
    positions = xr.DataArray(points, dims=["station", "axis"])
    for result in entry_points(positions, stations, positions[:2].T):
        assert result.dims == ("station",)
        assert_allclose(result, stations[:2], 1e-5)


def test_values_on_other_dimensions_are_refused(stations):
    with pytest.raises(ValueError, match=r"values has dimensions \('site',\)"):
        scarp.Interpolator((stations.x, stations.y), stations.rename(station="site"))
    with pytest.raises(ValueError, match="values must be a DataArray"):
        scarp.Interpolator((X, Y), np.ones(9))


def test_a_raster_as_points():
    raster = (10 * Y + X).where((X != 0.4) | (Y != 0.5), -9999).assign_attrs(_FillValue=-9999)
    field = scarp.Interpolator((raster.x, raster.y), raster)
    xr.testing.assert_allclose(field((raster.x, raster.y)), X + 10 * Y)


def written(labelled, folder):
    labelled.rio.to_raster(folder / "out.tif")
    with rasterio.open(folder / "out.tif") as raster:
        return raster.read(1), tuple(raster.bounds), raster.crs and raster.crs.to_epsg()


@pytest.mark.parametrize("lonlat", [False, True])
@pytest.mark.parametrize("size", [(4, 3), (4, 1), (1, 1)])
def test_rioxarray_puts_a_grid_in_its_place(tmp_path, points, values, lonlat, size):
    grid = scarp.Interpolator(points, values, lonlat=lonlat).grid((0.1, 0.2, 0.9, 0.5), size)
    cells, bounds, crs = written(grid.to_xarray(), tmp_path)
    assert_allclose(cells, grid)
    assert_allclose(bounds, (0.1, 0.2, 0.9, 0.5))
    assert crs == (4326 if lonlat else None)


def test_a_raster_passes_on_its_crs_and_not_its_place(tmp_path):
    (10 * Y + X).rio.write_crs(32631).rio.to_raster(tmp_path / "in.tif")
    with rioxarray.open_rasterio(tmp_path / "in.tif") as raster:
        field = scarp.Interpolator((raster.x, raster.y), raster[0])
        same_cells = field((raster.x, raster.y)).T
    finer = field.grid((0.2, 0.3, 0.5, 0.7), res=0.1).to_xarray()
    at_queries = field((X / 2 + 0.2, Y)).T.assign_coords(x=X.values / 2 + 0.2)
    for result, expected in (
        (same_cells, (0.1, 0.2, 0.7, 0.8)),
        (finer, (0.2, 0.3, 0.5, 0.7)),
        (at_queries, (0.25, 0.2, 0.55, 0.8)),
    ):
        cells, bounds, crs = written(result, tmp_path)
        assert_allclose(cells, 10 * result.y + result.x)
        assert_allclose([bounds, result.rio.bounds()], [expected] * 2)
        assert crs == 32631
