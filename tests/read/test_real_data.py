"""Files that other programs wrote, against laspy and pandas."""

import laspy
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.release

CLOUDS = {
    "as-saved/1_4_w_evlr.laz": "New Mexico Central",
    "as-saved/autzen.las": 'ID["EPSG",2994]',
    "as-saved/extrabytes.las": "",
    "as-saved/simple.copc.laz": "Oregon LCC",
    "as-saved/simple.las": "",
    "as-saved/simple.laz": "",
    "as-saved/simple1_1.las": "",
    "as-saved/simple1_3.las": "",  # its keys give a projection's code as a unit
    "as-saved/test1_4.las": "New Mexico Central",
    "delft-lidar.laz": "",
}
# What pandas needs to be told, the columns to expect, and what we need to be told.
TABLES = {
    "as-saved/swiss-rain.dat": ({"skiprows": 6, "header": None}, [1, 2, 3], "rainfall"),
    "as-saved/walker-lake.dat": ({"skiprows": 8, "header": None, "sep": r"\s+"}, [1, 2, 3], "V"),
    "as-saved/texas-wind.csv": ({}, [1, 2, 3, 5], "air_temperature_c,wind_speed_north_knots"),
    "baja-bathymetry.csv": ({}, [0, 1, 2], "3"),
    "delft-lidar.csv": ({}, [0, 1, 2], "z"),
}


def test_every_saved_file_is_listed(data):
    assert {f"as-saved/{path.name}" for path in (data / "as-saved").iterdir()} <= {*CLOUDS, *TABLES}


@pytest.mark.parametrize(("name", "crs"), list(CLOUDS.items()))
def test_clouds(read, data, name, crs):
    cloud = laspy.read(data / name)
    fields = ["z", "intensity", "return_number", "classification", "gps_time"]
    expected = np.column_stack([np.array(cloud[field]) for field in ["x", "y", *fields]])
    result = read.gives(expected, data / name, values=",".join(fields), threads=2)
    assert crs in result.crs if crs else result.crs == ""


def test_ground_of_delft(read, data):
    cloud = laspy.read(data / "delft-lidar.laz")
    kept = (cloud.classification == 2) & (np.array(cloud.return_number) == 1)
    read.gives(cloud.xyz[kept], data / "delft-lidar.laz", classes="ground", returns="first")


@pytest.mark.parametrize("name", TABLES)
def test_tables(read, data, name):
    layout, columns, values = TABLES[name]
    table = pd.read_csv(data / name, dtype=str, **layout).iloc[:, columns]
    read.gives(table.map(float), data / name, values=values)


def test_the_marker_of_walker_lake(read, data):
    path = data / "as-saved/walker-lake.dat"
    table = np.loadtxt(path, skiprows=8)[:, [1, 2, 4]]
    read.gives(table, path, values="U", missing="none")
    read.gives(table[table[:, 2] < 1e31], path, values="U")
