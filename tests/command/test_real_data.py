"""Real files, with no tuning."""

import numpy as np
import pandas as pd
import xarray as xr
from harness import close, info, pixels, probe, report, same, scarp


def test_delft(data):
    scarp(f"grid {data}/delft-lidar.csv -o delft.tif --res 0.1 --crs EPSG:28992")
    described = info("delft.tif")
    assert described["size"] == [1000, 1000]
    assert described["geoTransform"] == [84870.001, 0.1, 0, 447590.002, 0, -0.1]
    assert described["coordinateSystem"]["wkt"].endswith('ID["EPSG",28992]]')
    assert np.isfinite(pixels("delft.tif")).all()
    some = pd.read_csv(data / "delft-lidar.csv")[::100]
    assert np.median(abs(probe("delft.tif", some.x, some.y) - some.z)) < 0.03


def test_baja(data):
    soundings = pd.read_csv(data / "baja-bathymetry.csv")
    said = report(f"grid {data}/baja-bathymetry.csv -o baja.nc")
    distinct = len(soundings.drop_duplicates(["longitude", "latitude"]))
    assert (said["nodes"], said["merged"]) == (distinct, len(soundings) - distinct)
    assert (said["lonlat"], said["unanswered"]) == (True, 0)
    close(said["bounds"], [*soundings.min()[:2], *soundings.max()[:2]], 0.03)
    some = soundings[::100]
    found = probe("baja.nc", some.longitude - 360, some.latitude)  # as GDAL shifts them
    assert np.median(abs(found - some.bathymetry_m)) < 30


def test_a_day_of_station_reports(data):
    source = data / "us-stations-hourly.csv"
    said = report(f"grid {source} --time time --values temperature_c,dewpoint_c -o day.nc")
    reports = pd.read_csv(source)
    assert said["nodes"] + said["merged"] + said["skipped"] == len(reports)
    assert said["unanswered"] == 0
    with xr.open_dataset("day.nc") as day:
        same(day.time, pd.date_range("1995-03-18", periods=24, freq="h"))
        at = {"lon": reports.lon, "lat": reports.lat, "time": pd.to_datetime(reports.time.str[:-1])}
        found = day.sel({k: xr.DataArray(v.values) for k, v in at.items()}, method="nearest")
        for name in ("temperature_c", "dewpoint_c"):
            assert day[name].dims == ("time", "lat", "lon")
            assert np.nanmedian(abs(found[name].values - reports[name])) < 0.6


def test_las_filters_count_as_skipped(data):
    said = report(f"grid {data}/as-saved/simple.las -o ground.npy --class ground --returns last")
    assert 0 < said["nodes"] < said["filtered"] == said["skipped"]
    assert said["nodes"] + said["merged"] + said["skipped"] == 1065
