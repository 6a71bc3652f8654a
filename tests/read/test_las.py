"""LAS that we write from the specification, and LAZ that laspy compresses with lazrs."""

import gzip
import io
import struct
from math import nan

import laspy
import lazrs
import numpy as np
import pytest
from samples import (
    extra_field,
    geokeys,
    las,
    lidar_point,
    lidar_position,
    with_fields,
    wkt_record,
)

POSITIONS = [lidar_position(i) for i in range(12)]
WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
KINDS = [(0, 0), (1, 1), (2, 2), (2, 3), (3, 4), (3, 5), (4, 1), *((4, f) for f in range(6, 11))]
LAYERS = [
    *("intensity", "scan_angle", "user_data", "point_source_id", "gps_time"),
    *("green", "nir", "echo"),
]


def compress(data):
    file = io.BytesIO()
    laspy.read(io.BytesIO(data)).write(file, do_compress=True)
    return file.getvalue()


def projected(code, *more):
    return geokeys((1024, 0, 1, 1), (3072, 0, 1, code), *more)


def expected_fields(form):
    """Of point 5."""
    fields = dict(zip("xyz", lidar_position(5), strict=True)) | lidar_point(5)
    fields |= {"scan_angle": -12, "user_data": 200, "point_source_id": 9}
    fields |= {"red": 60000, "green": 2, "blue": 3} if form in (2, 3, 5, 7, 8, 10) else {}
    fields |= {"nir": 4} if form in (8, 10) else {}
    del fields["stored"]
    if form in (0, 2):
        del fields["gps_time"]
    return fields


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(("minor", "form"), KINDS)
def test_every_version_and_format(read, minor, form, compressed):
    data = compress(las(max(minor, 1), form)) if compressed else las(minor, form)
    if compressed and form in (4, 5) and read.run(data).status:
        read.refuses("LASzip", data)  # lazrs gives waveforms a version that LASzip 3.4 lacks
        pytest.skip("this LASzip cannot read the waveforms that lazrs writes")
    result = read.gives(POSITIONS, data, keep_cells=1)
    cells = np.array(result.cells, float).reshape(12, -1)
    assert dict(zip(result.columns, cells[5], strict=True)) == expected_fields(form)
    assert result.crs == ""


@pytest.mark.parametrize("form", [1, 6])
@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, range(11)),
        ({"classes": "2"}, [0, 3, 4, 7, 8]),
        ({"classes": "Building, vegetation"}, [1, 2, 5, 6, 9, 10]),
        ({"returns": "first"}, [0, 1, 3, 4, 6, 7, 9, 10]),
        ({"returns": "last"}, [0, 2, 3, 5, 6, 8, 9]),
        ({"returns": "single"}, [0, 3, 6, 9]),
        ({"returns": "2", "classes": "ground"}, [8]),
    ],
)
def test_filters(read, form, options, kept):
    data = las(4, form, withheld=[11])
    for file in (data, compress(data)):
        assert read.gives([POSITIONS[i] for i in kept], file, **options).filtered == 12 - len(kept)


def test_filters_that_cannot_work(read):
    read.refuses("not 'trees'", las(), classes="trees", status=2)
    read.refuses("not '0'", las(), returns="0", status=2)
    read.refuses("no points are left: 12", las(), classes="water")
    read.refuses("apply only to LAS", "1,2,3\n", classes="2", status=2)


def test_queries_are_not_filtered(read):
    read.gives([p[:2] for p in POSITIONS], las(), at=las(withheld=[1]), classes="2")


def test_extra_bytes(read):
    fields = extra_field(b"", 0, 1) + extra_field(b"height", 4, 25, -1, 0.5, 100)
    fields += extra_field(b"pair", 11)
    extra = [struct.pack("<xhBB", -1, 1, 2), struct.pack("<xhBB", -6, 3, 4)]
    data = las(4, 6, 2, [(b"LASF_Spec", 4, fields)], extra=extra)
    expected = [[*POSITIONS[0][:2], nan, 2], [*POSITIONS[1][:2], 97, 4]]
    read.gives(expected, data, values="height,pair_2")
    read.gives(expected, compress(data), values="height,pair_2")


def test_no_data_of_a_float_field(read):
    field = bytearray(extra_field(b"amp", 9, 1))
    struct.pack_into("<d", field, 40, -999.9)
    extra = [struct.pack("<f", value) for value in (-999.9, 2.5)]
    data = las(4, 6, 2, [(b"LASF_Spec", 4, bytes(field))], extra=extra)
    read.gives([[*POSITIONS[1][:2], 2.5]], data, values="amp", missing="none")


@pytest.mark.parametrize("repeated", [False, True])
def test_extra_bytes_in_several_records(read, repeated):
    first, second = extra_field(b"amp", 3), extra_field(b"height", 3)
    records = [(b"LASF_Spec", 4, first), (b"LASF_Spec", 4, first * repeated + second)]
    data = las(4, 6, 1, records, extra=[struct.pack("<2H", 1000, 7)])
    read.gives([[*POSITIONS[0][:2], 1000, 7]], data, values="amp,height")


@pytest.mark.parametrize("packed", [False, True])
def test_version_1_5(read, packed):
    """Its header has 18 more bytes, about the times."""
    old = las(4, 6, records=[wkt_record(WGS84)], wkt=True)
    old = compress(old) if packed else old
    start = struct.unpack_from("<I", old, 96)[0] + 18
    data = bytearray(old[:25] + b"\5" + old[26:375] + bytes(18) + old[375:])
    if packed:  # the position of the table of chunks
        struct.pack_into("<Q", data, start, struct.unpack_from("<Q", data, start)[0] + 18)
    assert (
        read.gives(POSITIONS, with_fields(data, header_size=393, points_start=start)).crs == WGS84
    )


def test_pipes_and_gzip(read):
    read.gives(POSITIONS, stdin=las())
    read.gives(POSITIONS, stdin=gzip.compress(compress(las())))


def test_crs_as_wkt(read):
    both = [projected(32632), wkt_record(WGS84)]
    assert read(las(4, 6, records=both, wkt=True)).crs == WGS84
    assert read(stdin=las(4, 6, extended=both[1:], wkt=True)).crs == WGS84


CORRUPT_SYSTEMS = {
    "WKT": las(records=[wkt_record("EPSG:")]),
    "an unknown code": las(records=[geokeys((1024, 0, 1, 1), (3072, 0, 1, 5))]),
    "degrees of no system": las(records=[geokeys((1024, 0, 1, 2))]),
    "a key without its numbers": las(records=[geokeys((3072, 0, 1, 32632), (3080, 34736, 9, 9))]),
    "misplaced records": with_fields(las(4, 6), extended_start=0, extended_count=1),
}


@pytest.mark.parametrize("name", CORRUPT_SYSTEMS)
def test_a_crs_that_cannot_be_read_must_be_given(read, name):
    read.refuses("--crs, or --planar", CORRUPT_SYSTEMS[name])
    assert read.gives(POSITIONS, CORRUPT_SYSTEMS[name], has_crs=1).crs == ""


def test_keys_of_units_alone_are_no_crs(read):
    assert (
        read.gives(POSITIONS, las(records=[geokeys((1024, 0, 1, 1), (3076, 0, 1, 9001))])).crs == ""
    )


@pytest.mark.parametrize("packed", [False, True])
def test_noise_is_left_out_unless_it_is_asked_for(read, packed):
    data = bytearray(las(4, 6))
    data[375 + 16], data[375 + 30 + 16] = 7, 18
    data = compress(bytes(data)) if packed else bytes(data)
    assert read.gives(POSITIONS[2:], data).filtered == 2
    read.gives(POSITIONS[:2], data, classes="noise")


def test_crs_as_geotiff_keys(read):
    both = [projected(32632, (0, 0, 0, 0)), wkt_record(WGS84)]
    assert read(las(records=both)).crs.endswith('ID["EPSG",32632]]')


@pytest.mark.parametrize(
    ("system", "unit", "name", "code"),
    [
        (5703, 9001, "metre", 5703),
        (6360, 9003, "US survey foot", 6360),
        (6360, None, "US survey foot", 6360),
        (5703, 9003, "US survey foot", None),  # the unit overrules the code
        (5103, 9002, "foot", None),  # the datum's code, as GeoTIFF 1.0 listed it
        (None, 9002, "foot", None),
    ],
)
def test_vertical_keys(read, system, unit, name, code):
    keys = [(key, 0, 1, value) for key, value in ((4096, system), (4099, unit)) if value]
    horizontal, vertical = read(las(records=[projected(26915, *keys)])).crs.split("VERTCRS")
    assert 'ID["EPSG",26915]' in horizontal
    assert f'LENGTHUNIT["{name}"' in vertical
    assert ("North American Vertical Datum 1988" in vertical) == bool(system)
    assert f'ID["EPSG",{code}]' in vertical if code else "5703" not in vertical


def test_crs_that_geotiff_keys_spell_out(read):
    keys = [(1024, 0, 1, 1), (2048, 0, 1, 4326), (3072, 0, 1, 32767), (3073, 34737, 5, 0)]
    keys += [(3074, 0, 1, 32767), (3075, 0, 1, 1), (3076, 0, 1, 9002), (3080, 34736, 1, 0)]
    doubles = (b"LASF_Projection", 34736, struct.pack("<d", 12.5))
    crs = read(las(records=[geokeys(*keys), doubles, (b"LASF_Projection", 34737, b"Mine\0")])).crs
    assert crs.startswith('PROJCRS["Mine"')
    assert '"Longitude of natural origin",12.5' in crs
    assert 'LENGTHUNIT["foot"' in crs


def test_several_files_share_one_crs(read):
    as_keys = las(records=[geokeys((1024, 0, 1, 2), (2048, 0, 1, 4326))])
    read.gives(POSITIONS * 2, as_keys, las(4, 6, records=[wkt_record(WGS84)], wkt=True))
    read.refuses("file2: its CRS differs", as_keys, las(records=[projected(32632)]))


def test_headers_that_lie_harmlessly(read):
    read.gives(POSITIONS, with_fields(las(), record_count=9), warns="only 0 fit")
    read.gives(POSITIONS, with_fields(las(), legacy_count=0), warns="reading the 12 that follow")
    read.gives(POSITIONS, with_fields(las(4, 1), count=0))


def test_points_past_the_count_are_refused(read):
    for data in (las(), compress(las())):
        read.refuses("more data follows the 5", with_fields(data, legacy_count=5))
    read.refuses("more data follows the 0", las(), with_fields(compress(las()), legacy_count=0))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"count": 13}, "claims 13 points but the file holds only 12"),
        ({"count": 2**64 - 1}, "the file holds only 12"),
        ({"major": 2}, "is LAS 2.4"),
        ({"format": 11}, "format 11"),
        ({"record_size": 0}, "header is corrupt"),
        ({"points_start": 100}, "header is corrupt"),
        ({"points_start": 2**31}, "truncated"),
        ({"x_scale": 0}, "x has the scale 0"),
        ({"extended_count": 2}, "truncated"),
        ({"format": 128 + 6}, "describes its compression is missing"),
    ],
)
def test_headers_that_are_refused(read, fields, message):
    data = with_fields(las(4, 6, extended=[(b"other", 1, bytes(200))]), **fields)
    read.refuses(message, data)
    read.refuses(message, stdin=data)


@pytest.mark.parametrize("form", [1, 6])
def test_laz_that_claims_one_point_too_many(read, form):
    data = compress(las(4, form, extended=[(b"other", 1, bytes(200))]))
    read.gives(POSITIONS, data)
    read.refuses("claims 13 points but the file holds only 12", with_fields(data, count=13))
    read.refuses("holds at most 50000", with_fields(data, count=10**12))


def test_truncated_files(read):
    for data in (las(4, 6, records=[(b"other", 1, bytes(30))]), compress(las())):
        for size in (4, 226, 300, len(data) - 60, len(data) - 10):
            read.refuses("truncated", data[:size])


@pytest.mark.parametrize("form", [1, 6])
def test_threads_share_the_chunks_of_laz(read, form):
    cloud = laspy.create(point_format=form)
    cloud.X, cloud.Y, cloud.Z = np.random.default_rng(1).integers(0, 900, (3, 160_000))
    file = io.BytesIO()
    cloud.write(file, do_compress=True)
    read.gives(cloud.xyz, file.getvalue(), threads=3)


def random_cloud(form, count):
    cloud = laspy.create(point_format=form)
    cloud.add_extra_dim(laspy.ExtraBytesParams("echo", "u1"))
    random = np.random.default_rng(1)
    for name in sorted({*cloud.point_format.dimension_names} & {*LAYERS, *"XYZ"}):
        cloud[name] = random.integers(0, 200, count)
    return cloud


def test_each_layer_of_laz_is_decoded_if_it_is_used(read):
    cloud, file = random_cloud(8, 100), io.BytesIO()
    cloud.write(file, do_compress=True)
    for name in LAYERS:
        column = cloud[name] * (0.006 if name == "scan_angle" else 1.0)
        read.gives(np.c_[cloud.xyz[:, :2], column], file.getvalue(), values=name)


@pytest.mark.parametrize("form", range(6, 11))
def test_laz_in_layers_that_claims_one_point_too_few(read, form):
    read.refuses("more data follows the 11", with_fields(compress(las(4, form)), count=11))


@pytest.mark.release
def test_threads_share_chunks_of_any_size(read):
    """As COPC has them."""
    cloud, file = random_cloud(6, 520_000), io.BytesIO()
    cloud.write(file, do_compress=True)
    fixed, varied = (lazrs.LazVlr.new_for_compression(6, 1, each) for each in (False, True))
    start = struct.unpack_from("<I", file.getvalue(), 96)[0]
    header = file.getvalue()[:start].replace(fixed.record_data(), varied.record_data())
    assert varied.record_data() in header
    file = io.BytesIO()
    file.write(header)
    compressor = lazrs.LasZipCompressor(file, varied)
    *chunks, last = np.split(cloud.points.array, [7, 300_000, 490_000, 510_000])
    compressor.compress_chunks([chunk.tobytes() for chunk in chunks])
    compressor.compress_many(last.tobytes())
    compressor.done()
    read.gives(cloud.xyz, file.getvalue(), threads=2)
    read.refuses("more data follows", with_fields(file.getvalue(), count=519_999), threads=2)
    read.refuses("holds only 520000", with_fields(file.getvalue(), count=1_100_000), threads=3)


def test_corrupt_laz_is_no_crash(read):
    data = compress(las(4, 7, 200))
    start = struct.unpack_from("<I", data, 96)[0]
    damaged = [data[:at] + b"\xff" * 16 + data[at + 16 :] for at in range(start, start + 160, 4)]
    messages = {read.run(file).message for file in damaged}
    assert "file1: LASzip stopped within its points, which seem to be corrupt" in messages
