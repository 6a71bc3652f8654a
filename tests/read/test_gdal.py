"""Point layers, spreadsheets and rasters, written by GDAL's own tools."""

import json
import socket
import subprocess
import zipfile
from math import nan

import numpy as np
import pytest
import xarray

POINTS = [[4.1, 52.000000000000007, 0.125], [-170.5, -3, -7]]
GRID = "ncols 3\nnrows 2\nxllcorner 500\nyllcorner 900\ncellsize 10\nNODATA_value 9\n1 9 3\n4 5 0\n"
CELLS = [[505, 915, 1], [525, 915, 3], [505, 905, 4], [515, 905, 5], [525, 905, 0]]


def feature(coordinates, kind="Point", **properties):
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


STATIONS = collection(
    feature(POINTS[0][:2], name='a "b",\nc', rain=POINTS[0][2]),
    feature(None, name="nowhere", rain=1),
    feature([1, 2], name="dry", rain=None),
    feature(POINTS[1][:2], name="#2", rain=POINTS[1][2]),
)


@pytest.fixture
def convert(tmp_path):
    def run(text, name, options=""):
        raster = text.startswith("ncols")
        source, target = tmp_path / ("source.asc" if raster else "source.json"), tmp_path / name
        source.write_text(text)
        command = (
            ["gdal_translate", "-q", source, target] if raster else ["ogr2ogr", target, source]
        )
        subprocess.run([*command, *options.split()], check=True, capture_output=True)
        return target

    return run


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])
    return path


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", None])
def test_point_layers(read, convert, name):
    result = read.gives(POINTS, convert(STATIONS, name) if name else STATIONS, keep_cells=1)
    assert (result.value_names, result.skipped) == (["rain"], 2)
    assert result.cells[2::4] == ['a "b",\nc', "#2"]
    assert result.crs.endswith('ID["EPSG",4326]]')


def test_heights_are_the_values_unless_all_are_zero(read):
    read.gives(POINTS, collection(feature(POINTS, "MultiPoint", id=1)))
    read.gives(POINTS, collection(*(feature([x, y, 0], rain=z) for x, y, z in POINTS)))


def test_fields_named_like_the_geometry_and_times(read):
    layer = collection(feature([1, 2], X=8, Y=9, z="3.5", at="1970-01-02T01:00:00+01:00"))
    assert read.gives([[1, 2, 3.5]], layer, time="at").times == [86400]


def test_layers_that_are_refused(read, convert):
    read.refuses(
        "feature 2 is a LINESTRING", collection(feature([1, 2]), feature(POINTS, "LineString"))
    )
    read.refuses("point 2: 'wet'", collection(feature([1, 2], a="\n1"), feature([1, 2], a="wet")))
    read.refuses("truncated", STATIONS[:-40])
    read.refuses("truncated", cut(convert(STATIONS, "a.shp"), -10))
    read.refuses("only from an uncompressed file on disk", stdin=STATIONS)


@pytest.mark.release
def test_several_layers(read, convert):
    convert(collection(feature(POINTS, "LineString")), "a.gpkg", "-nln roads")
    read.gives(POINTS, convert(STATIONS, "a.gpkg", "-update -nln gauges"))
    path = convert(collection(feature([1, 2, 3])), "a.gpkg", "-update -nln wells")
    read.refuses("--layer: 1 'roads', 2 'gauges', 3 'wells'", path)
    read.gives([[1, 2, 3]], path, layer="wells")


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_spreadsheets(read, convert, name):
    rows = [feature(None, at="1970-01-02T06:00:00", lat=y, lon=x, t=z) for x, y, z in CELLS]
    convert(collection(feature(None, note="Rain", year=1970)), name, "-nln notes")
    convert(collection(*rows), name, "-update -nln first")
    read.gives(CELLS, read.folder / name, time="at")
    path = convert(collection(feature(None, x=1, y=2, z=0.1)), name, "-update -nln second")
    read.refuses("choose one with --layer: 1 'notes', 2 'first'", path)
    result = read.gives(CELLS, path, time="at", layer="first")
    assert result.lonlat
    assert result.times == [108000] * 5
    read.gives([[1, 2, 0.1]], path, layer=3)


def test_a_sheet_with_a_title_and_gaps(read, convert, tmp_path):
    def cell(place, value):
        text = f't="inlineStr"><is><t>{value}</t></is>'
        return f'<c r="{place}" {text if isinstance(value, str) else f"><v>{value!r}</v>"}</c>'

    def workbook(rows):
        sheet = ""
        for n, row in rows.items():
            cells = "".join(cell(f"{'BCD'[i]}{n}", value) for i, value in enumerate(row))
            sheet += f'<row r="{n}">{cells}</row>'
        with zipfile.ZipFile(model) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
            for part in old.namelist():
                own = f"<worksheet><sheetData>{sheet}</sheetData></worksheet>"
                new.writestr(part, own if part.endswith("sheet1.xml") else old.read(part))
        return tmp_path / "b.xlsx"

    model = convert(STATIONS, "a.xlsx")
    rows = {2: ["Rain, 2024"], 4: ["X", "Y", "mm"], 5: POINTS[0], 6: [1, 2], 8: POINTS[1]}
    assert read.gives(POINTS, workbook(rows)).skipped == 1
    read.refuses("row 11: 'wet' in column 'mm'", workbook(rows | {11: [1, 2, "wet"]}))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.tif", "-ot Float32"),
        ("point.tif", "-mo AREA_OR_POINT=Point"),
        ("a.nc", ""),
        ("a.asc", ""),
    ],
)
def test_a_raster_is_a_node_for_each_cell_with_a_value(read, convert, name, options):
    result = read.gives(CELLS, convert(GRID, name, options + " -a_srs EPSG:32632"))
    assert (result.value_names, result.skipped) == (["z"], 1)
    assert "UTM zone 32N" in result.crs


def test_scaled_bands(read, convert):
    path = convert(GRID, "a.tif", "-b 1 -b 1 -a_scale 0.5 -a_offset 100")
    read.gives(np.array(CELLS) * [1, 1, 0.5] + [0, 0, 100], path, values="band2")


def test_a_depth_map_with_zeros_for_holes(read, convert):
    path = convert(GRID, "a.png", "-ot UInt16 -a_nodata none --config GDAL_PAM_ENABLED NO")
    expected = [[0.5, 0.5, 1], [1.5, 0.5, 9], [2.5, 0.5, 3], [0.5, 1.5, 4], [1.5, 1.5, 5]]
    assert read.gives(expected, path, missing=0).crs == ""


@pytest.mark.release
def test_netcdf_variables(read, convert):
    path = convert(GRID, "a.nc", "-b 1 -b 1 -scale_2 0 1 0 2 -a_srs EPSG:32632")
    read.refuses("--layer: 1 'Band1', 2 'Band2'", path)
    read.gives(np.array(CELLS) * [1, 1, 2], path, layer="Band2")


@pytest.mark.release
@pytest.mark.parametrize("name", ["a.tif", "a.nc", "a.asc"])
def test_truncated_rasters(read, convert, name):
    read.refuses("truncated", cut(convert(GRID, name, "-outsize 90 90"), -100))


def test_a_raster_past_the_limit(read, tmp_path):
    path = tmp_path / "a.tif"
    options = ["-outsize", "50000", "50000", "-co", "SPARSE_OK=YES", "-co", "TILED=YES"]
    subprocess.run(["gdal_create", *options, path], check=True)
    read.refuses("50000 x 50000 cells, more than the limit", path)


def test_only_the_named_file_is_read(read, convert, tmp_path):
    read.refuses("is not a table", '<?xml version="1.0"?>' + convert(GRID, "a.vrt").read_text())
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        linked = collection(feature([1, 2, 3]), crs={"type": "link", "properties": {"href": url}})
        read.gives([[1, 2, 3]], linked, env={"GDAL_HTTP_TIMEOUT": "1", "no_proxy": "127.0.0.1"})
        read.refuses("cannot open it", type(tmp_path)("/vsicurl", url))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_layer_as_queries(read):
    result = read("lon,lat,v\n1,2,3\n", at=STATIONS)
    np.testing.assert_array_equal(result.table, [POINTS[0][:2], [nan, nan], [1, 2], POINTS[1][:2]])


@pytest.mark.release
@pytest.mark.parametrize("names", ["v", "vw"])
def test_netcdf_that_ends_within_its_coordinates(read, tmp_path, names):
    path, axis = tmp_path / "a.nc", np.arange(50.0)
    grids = {name: (("lat", "lon"), np.ones((50, 50))) for name in names}
    coords = {
        "lat": ("lat", axis, {"units": "degrees_north"}),
        "lon": ("lon", axis, {"units": "degrees_east"}),
    }
    xarray.Dataset(grids, coords).to_netcdf(path, format="NETCDF3_CLASSIC")
    assert read(path, layer="v").table[0].tolist() == [0, 49, 1]
    read.refuses("truncated", cut(path, -8), layer="v")


@pytest.mark.release
def test_rasters_that_no_transform_places(read, convert, tmp_path):
    uneven = {"lat": [0.0, 1, 9], "lon": [0.0, 1, 9]}
    xarray.DataArray(np.ones((3, 3)), uneven).to_netcdf(tmp_path / "a.nc")
    read.refuses("no evenly spaced axes", tmp_path / "a.nc")
    read.refuses("control points", convert(GRID, "a.tif", "-gcp 0 0 1 1 -gcp 3 0 2 1 -gcp 0 2 1 0"))
