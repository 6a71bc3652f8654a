"""Point layers, spreadsheets and rasters, written by GDAL's own tools."""

import json
import socket
import subprocess
import zipfile
from datetime import datetime, timezone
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
    vrt = '<?xml version="1.0"?>' + convert(GRID, "a.vrt").read_text()
    read.refuses("is VRT (Virtual Raster), which only points to other files", vrt)
    layer = f"<OGRVRTLayer name='a'><SrcDataSource>{convert(STATIONS, 'a.gpkg')}</SrcDataSource>"
    pointer = f'<?xml version="1.0"?><OGRVRTDataSource>{layer}</OGRVRTLayer></OGRVRTDataSource>'
    read.refuses("only points to other files or to a server; convert it with ogr2ogr", pointer)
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
def test_rasters_that_no_transform_places(read, convert):
    read.refuses("control points", convert(GRID, "a.tif", "-gcp 0 0 1 1 -gcp 3 0 2 1 -gcp 0 2 1 0"))


@pytest.mark.release
@pytest.mark.parametrize("name", ["a.gpx", "a.kml", "a.gml", "a.dxf", "a.gmt", "a.gdb"])
def test_other_drivers(read, convert, name):
    places = [[4.5, 52, 0.125], [-17.5, -3, -7]]
    path = convert(collection(*(feature(p, ele=p[2]) for p in places)), name, "-nlt POINTZ")
    for schema in read.folder.glob("*.xsd"):
        schema.unlink()
    before = sorted(read.folder.glob("a.*"))
    np.testing.assert_allclose(read(path).table, places, atol=1e-8)
    assert sorted(read.folder.glob("a.*")) == before


@pytest.mark.release
def test_lines_and_polygons_give_their_vertices(read):
    line, ring = [[0, 0], [1, 0]], [[2, 2], [3, 2], [3, 3], [2, 2]]
    layer = collection(feature([line], "MultiLineString", h=5), feature([ring], "Polygon", h=6))
    read.gives([[0, 0, 5], [1, 0, 5], [2, 2, 6], [3, 2, 6], [3, 3, 6]], layer)
    read.gives(POINTS, collection(feature(POINTS, "LineString", id=1)))


def test_geometries_as_text_in_a_table(read):
    text = 'name,shape,v\n#1,"LINESTRING ZM (1 2 3 4,5 6 7 8)",9.5\nb,,1\n'
    expected = [[1, 2, 3, 4, 9.5], [5, 6, 7, 8, 9.5]]
    assert read.gives(expected, text, values="z,m,v").skipped == 1
    saved = "Wells;\r\nWKT;Tiefe\r\nPOINT (1.5 2);3,5\r\n".encode("utf-16")
    read.gives([[1.5, 2, 3.5]], stdin=saved)
    read.refuses("'POINT (4' is not valid WKT", "WKT,v\nPOINT (1 2),3\nPOINT (4,5\n")
    read.gives([[7, 8, 3]], "WKT,x,y,v\nPOINT (1 2),7,8,3\n")


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (b"\x01\r\r\nISMD01 OKPR 211200\r\r\nBUFR", "is BUFR, which scarp does not read; convert"),
        (b"ASTM-E57", "is E57, which scarp does not read; convert it to LAS"),
        (b"\x03\x01\x04", "is not a table, point cloud, layer or raster that scarp reads"),
    ],
)
def test_formats_that_are_not_read(read, start, message):
    read.refuses(message, start + bytes(range(9)) * 9)


def test_a_table_may_start_like_such_a_format(read):
    read.gives([[1, 2, 3]], "PAR1,x,y\n3,1,2\n")


@pytest.mark.parametrize(
    ("setting", "days"),
    [pytest.param("", 45355, marks=pytest.mark.release), ('date1904="1"', 43893)],
)
def test_dates_in_a_workbook_are_whole_whatever_their_style(read, convert, setting, days):
    rows = [feature(None, x=1, y=2, z=3, t=f"2001-01-0{day}") for day in (1, 2)]
    model, path = convert(collection(*rows), "a.xlsx"), read.folder / "b.xlsx"
    with zipfile.ZipFile(model) as old, zipfile.ZipFile(path, "w") as new:
        for part in old.namelist():
            text = old.read(part).decode().replace(">36892<", f">{days}.25<")
            text = text.replace(">36893<", f">{days}.75<")
            new.writestr(part, text.replace("<sheets>", f"<workbookPr {setting}/><sheets>"))
    hours = [datetime(2024, 3, 4, hour, tzinfo=timezone.utc).timestamp() for hour in (6, 18)]
    assert read(path, time="t").times == hours


def test_an_ascii_grid_keeps_its_digits_and_its_gaps(read):
    header = GRID[: GRID.index("1 9 3")]
    result = read(header + "979812.123 NA *\r\n9 null\n1,5\n")
    assert (result.table[:, 2].tolist(), result.skipped) == ([979812.123, 1.5], 4)
    read.refuses("cell 2: 'wet' is not a number", header + "1 wet 3\n4 5 6\n")
    read.refuses("more data follows the 6 points", GRID + "7 8 9\n")


def band(number, inner="", kind="Float32"):
    source = "<SimpleSource><SourceFilename relativeToVRT='1'>source.asc</SourceFilename>"
    start = f"<VRTRasterBand dataType='{kind}' band='{number}'>"
    return f"{start}{inner}{source}</SimpleSource></VRTRasterBand>"


def translate(folder, cells, bands, *options):
    (folder / "source.asc").write_text(
        f"ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n{cells}\n"
    )
    (folder / "a.vrt").write_text(
        f"<VRTDataset rasterXSize='3' rasterYSize='1'>{bands}</VRTDataset>"
    )
    subprocess.run(["gdal_translate", "-q", *options, "a.vrt", "a.tif"], cwd=folder, check=True)
    return folder / "a.tif"


@pytest.mark.release
def test_what_a_raster_says_of_its_numbers(read):
    def values(cells, bands, *options):
        return read(translate(read.folder, cells, bands, *options)).table[:, 2].tolist()

    def palette(*colours):
        entries = "".join(f"<Entry c1='{r}' c2='{g}' c3='{g}' c4='255'/>" for r, g in colours)
        return band(
            1, f"<ColorInterp>Palette</ColorInterp><ColorTable>{entries}</ColorTable>", "Byte"
        )

    signed = ["-co", "PIXELTYPE=SIGNEDBYTE", "-a_nodata", "-128"]
    assert values("250 128 7", band(1, kind="Byte"), *signed) == [-6, 7]
    assert values("2 0 0.5", band(1) + band(2, "<ColorInterp>Alpha</ColorInterp>")) == [2, 0.5]
    assert values("0 1 2", palette((250, 250), (230, 230), (9, 9))) == [250, 230, 9]
    assert values("0 1 2", palette((250, 0), (230, 230), (9, 9))) == [0, 1, 2]


@pytest.mark.release
def test_the_pages_of_a_tiff(read, convert):
    read.refuses("has only one layer", convert(GRID, "a.tif"), layer=2)
    path = convert(GRID, "a.tif", "-scale 0 1 0 2 -co APPEND_SUBDATASET=YES")
    read.gives(np.array(CELLS) * [1, 1, 2], path, layer=2)
    read.refuses("--layer: 1 'page 1', 2 'page 2'", path)
