"""NetCDF by the CF conventions."""

from datetime import datetime, timezone

import netCDF4
import numpy as np
import pytest

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
HOURS = {"units": "hours since 1970-01-02"}
UTM = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": 15.0,
    "latitude_of_projection_origin": 0.0,
    "scale_factor_at_central_meridian": 0.9996,
    "false_easting": 500000.0,
    "false_northing": 0.0,
}


@pytest.fixture
def write(tmp_path):
    """Each variable is the names of its dimensions, its stored numbers, and perhaps attributes."""

    def run(kind="NETCDF3_CLASSIC", group=None, file="a.nc", **variables):
        with netCDF4.Dataset(tmp_path / file, "w", format=kind) as root:
            where = root.createGroup(group) if group else root
            for name, (dimensions, numbers, *more) in variables.items():
                numbers, attributes = np.asarray(numbers), dict(*more)
                numbers = numbers.astype(float) if numbers.dtype == np.int64 else numbers
                for dimension, length in zip(dimensions.split(), numbers.shape, strict=True):
                    if dimension not in where.dimensions:
                        where.createDimension(dimension, length)
                fill = attributes.pop("_FillValue", None)
                variable = where.createVariable(
                    name, numbers.dtype, dimensions.split(), fill_value=fill
                )
                variable.set_auto_maskandscale(False)
                variable.setncatts(attributes)
                variable[...] = numbers
        return tmp_path / file

    return run


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_a_grid_with_uneven_axes_in_either_order(read, write, kind):
    axes = {"a": ("a", [0, 1, 9], EAST), "b": ("b", [50, 57], NORTH)}
    cells = [[0, 57, 4], [1, 57, 5], [9, 57, 6], [0, 50, 1], [1, 50, 2], [9, 50, 3]]
    for dimensions, order in (("b a", np.array), ("a b", np.transpose)):
        path = write(kind, **axes, t=(dimensions, order([[1, 2, 3], [4, 5, 6]])))
        result = read.gives(cells, path)
        assert (result.lonlat, result.value_names) == (True, ["z"])
    assert read(path, values="t").value_names == ["t"]
    path.write_bytes(path.read_bytes()[:-3])
    read.refuses("truncated", path)


def test_axes_by_their_names_and_bounds(read, write):
    x, y = ("x", [5, 6], {"bounds": "edges"}), ("y", [700])
    path = write(x=x, y=y, edges=("x n", [[4.5, 5.5], [5.5, 6.5]]), t=("x y", [[1], [2]]))
    assert not read.gives([[5, 700, 1], [6, 700, 2]], path).lonlat
    path = write(p=("n", [1, 2]), q=("n", [3, 4]), t=("n", [5, 6]))
    read.refuses("name them with --coords. Its variables are 1 'p'", path)
    read.gives([[3, 1, 5], [4, 2, 6]], path, coords="q,p")


def test_floats_that_are_too_coarse_for_an_even_axis(read, write):
    y = 5438536 - 1.25 * np.arange(9)
    path = write(x=("x", [0]), y=("y", y.astype("f4")), t=("y x", np.ones((9, 1))))
    assert read(path).table[:, 1].tolist() == y.tolist()


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        ("f4", {"_FillValue": 1, "missing_value": [2.0, -3.0]}, [4]),
        ("f4", {"missing_value": "4"}, [1, 2, -3]),
        ("i2", {"valid_range": np.int16([1, 2]), "scale_factor": 0.5, "add_offset": 9}, [9.5, 10]),
        ("i2", {"valid_min": 1.0, "scale_factor": 0.5}, [1, 2]),
        ("i1", {"_Unsigned": "true", "valid_max": np.int8(-2)}, [1, 2, 253, 4]),
    ],
)
def test_missing_and_packed_numbers(read, write, stored, attributes, expected):
    values = np.array([1, 2, -3, 4], stored)
    path = write(x=("n", range(4)), y=("n", range(4)), t=("n", values, attributes))
    assert read(path).table[:, 2].tolist() == expected


def test_cells_that_were_never_written(read, write):
    values = np.int32([5, netCDF4.default_fillvals["i4"]])
    assert read(write(x=("n", [1, 2]), y=("n", [1, 2]), t=("n", values)), missing="none").rows == 1


def test_a_swath_in_a_group(read, write):
    lon, lat = [[10, 11], [12, 13]], [[50, 51], [52, -999]]
    path = write(
        "NETCDF4",
        "PRODUCT",
        x=("x", [0, 1], {"axis": "X"}),
        y=("y", [0, 1], {"axis": "Y"}),
        nav_a=("y x", lon, EAST),
        nav_b=("y x", lat, NORTH | {"_FillValue": -999}),
        time=("y", [0, 1], HOURS),
        t=("y x", [[1, 2], [3, 4]], {"coordinates": "nav_a nav_b", "ancillary_variables": "qc"}),
        qc=("y x", [[0, 0], [0, 0]]),
    )
    result = read.gives([[10, 50, 1], [11, 51, 2], [12, 52, 3]], path, takes_times=1)
    assert (result.lonlat, result.times) == (True, [])
    queries = read("lon,lat,z\n1,2,3\n", at=path)
    np.testing.assert_array_equal(queries.table[:, 1], [50, 51, 52, np.nan])
    assert "1970-01-02T01:00:00Z" in queries.cells


STATIONS = {"lon": ("station", [10, 11], EAST), "lat": ("station", [50, 51], NORTH)}
READINGS = {
    "a table": {"time": ("time", [0, 1], HOURS), "t": ("station time", [[1, 2], [3, 4]])},
    "times of their own": {
        "time": ("station n", [[0, 1, -1], [0, 1, -1]], HOURS | {"_FillValue": -1}),
        "t": ("station n", [[1, 2, 0], [3, 4, 0]]),
    },
    "positions at each time": {
        "lon": ("time station", [[10, 11]] * 2, EAST),
        "lat": ("time station", [[50, 51]] * 2, NORTH),
        "time": ("time", [0, 1], HOURS),
        "t": ("time station", [[1, 3], [2, 4]]),
    },
    "counted": {
        "size": ("station", np.int32([2, 2]), {"sample_dimension": "n"}),
        "time": ("n", [0, 1, 0, 1], HOURS),
        "t": ("n", [1, 2, 3, 4]),
    },
    "indexed": {
        "owner": ("n", np.int32([1, 0, 0, 1]), {"instance_dimension": "station"}),
        "time": ("n", [0, 0, 1, 1], HOURS),
        "t": ("n", [3, 1, 2, 4]),
    },
}


@pytest.mark.parametrize("name", READINGS)
def test_stations_make_a_frame_for_each_time(read, write, name):
    path = write(**STATIONS | READINGS[name])
    result = read(path, takes_times=1)
    rows = sorted(np.column_stack([result.table, np.array(result.times) / 3600]).tolist())
    assert rows == [[10, 50, 1, 24], [10, 50, 2, 25], [11, 51, 3, 24], [11, 51, 4, 25]]
    assert result.calendar
    read.refuses("at each position; take one with --values band1", path)
    read.gives([[10, 50], [11, 51]], "lon,lat,z\n1,2,3\n", at=path)


def test_further_dimensions(read, write):
    depth = ("depth", [5, 6], {"units": "m"})
    path = write(**STATIONS, depth=depth, t=("depth station", [[1, 2], [3, 4]]))
    read.refuses("has 2 steps along 'depth'", path, takes_times=1)
    read.gives([[10, 50, 3], [11, 51, 4]], path, values="band2")
    volume = [[10, 50, 5, 1], [11, 51, 5, 2], [10, 50, 6, 3], [11, 51, 6, 4]]
    read.gives(volume, path, coords="lon,lat,depth")
    read.gives(np.array(volume)[:, :3], path, coords="lon,lat,depth", at=path)


def test_several_variables(read, write):
    path = write(**STATIONS, t=("station", [1, 2], {"units": "K"}), rain=("station", [3, 4]))
    read.refuses("--layer: 1 't', 2 'rain'", path)
    read.refuses("--layer", path, values="band1")
    read.gives([[10, 50, 3, 1], [11, 51, 4, 2]], path, values="rain,t")
    other = write(file="b.nc", **STATIONS, t=("station", [1, 2], {"units": "degC"}))
    read.refuses("in degrees Celsius, and the files before it in kelvins", path, other, values="t")


@pytest.mark.parametrize(
    ("attributes", "number"),
    [
        ({"units": "days since 2024-3-17 6:0:0.0"}, 1),
        ({"units": "minutes since 2024-03-18T00:00:00-05:00"}, 60),
        ({"units": "seconds since 2024-03-18 06:00:00 UTC"}, 0),
        ({"units": "days since 1-1-1 06:00"}, 738964),
        ({"units": "days since 1-1-1 06:00", "calendar": "proleptic_gregorian"}, 738962),
    ],
)
def test_units_of_time(read, write, attributes, number):
    path = write(**STATIONS, time=("station", [number] * 2, attributes), t=("station", [1, 2]))
    moment = datetime(2024, 3, 18, 6, tzinfo=timezone.utc).timestamp()
    assert read(path, time="time").times == [moment] * 2


def test_a_models_calendar_gives_plain_numbers(read, write):
    time = ("time", [59, 60], {"units": "days since 2000-01-01", "calendar": "360_day"})
    result = read(write(**STATIONS, time=time, t=("time station", [[1, 2], [3, 4]])), takes_times=1)
    assert (result.times, result.calendar) == ([59, 59, 60, 60], False)


def test_a_projection_in_kilometres(read, write):
    def grid(mapping):
        return write(
            e=("e", [500, 501], {"standard_name": "projection_x_coordinate", "units": "km"}),
            n=("n", [4100], {"standard_name": "projection_y_coordinate", "units": "km"}),
            crs=("", np.int32(0), mapping),
            t=("n e", [[1, 2]], {"grid_mapping": "crs"}),
        )

    result = read(grid(UTM))
    metres = 1000 if 'LENGTHUNIT["kilomet' in result.crs.split("CS[Cartesian")[1] else 1
    assert "Transverse Mercator" in result.crs
    assert (result.table[:, :2] * metres).tolist() == [[500000, 4100000], [501000, 4100000]]
    read.refuses("give it with --crs", grid({"grid_mapping_name": "of our own"}))
