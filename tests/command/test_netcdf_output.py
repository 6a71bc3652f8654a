"""NetCDF files as other programs read them."""

import os
from pathlib import Path

import netCDF4
import pytest
from harness import close, info, same, save, scarp, scatter


@pytest.mark.parametrize("system", ["", "--crs 2263", "--crs 32631"])
def test_gdal_does_not_take_x_for_a_longitude(system):
    x, y = scatter(50)
    save("p.csv", x=200 + 50 * x, y=50 * y, z=x)
    scarp(f"grid p.csv -o out.nc --bounds 200,0,250,50 --res 10 {system}")
    close(info("out.nc")["geoTransform"], [200, 10, 0, 50, 0, -10], 1e-9)


def test_zstd_through_a_plugin_of_hdf5(points):
    plugins = Path(netCDF4.__file__).with_name("plugins")
    if not (plugins / "lib__nch5zstd.so").exists():
        pytest.skip("this netCDF4 has no plug-in for zstd")
    environment = {**os.environ, "HDF5_PLUGIN_PATH": str(plugins)}
    scarp("grid points.csv -o packed.nc --size 600 --compress zstd", env=environment)
    scarp("grid points.csv -o plain.nc --size 600")
    with netCDF4.Dataset("packed.nc") as packed, netCDF4.Dataset("plain.nc") as plain:
        assert packed["z"].filters()["zstd"]
        same(packed["z"][:], plain["z"][:])
