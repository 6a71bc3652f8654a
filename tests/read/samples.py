"""Writes LAS and PLY from their specifications, for the tests and as seeds for the fuzzers."""

import struct

SCALE = (0.01, 0.001, 0.25)
OFFSET = (500000.0, 4000000.0, -10.0)
LAS_SIZES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)

# Where a test finds a field of the LAS header, and its type.
LAS_FIELDS = {
    "major": (24, "B"),
    "header_size": (94, "H"),
    "points_start": (96, "I"),
    "record_count": (100, "I"),
    "format": (104, "B"),
    "record_size": (105, "H"),
    "legacy_count": (107, "I"),
    "x_scale": (131, "d"),
    "extended_start": (235, "Q"),
    "extended_count": (243, "I"),
    "count": (247, "Q"),
}


def lidar_point(i):
    """The stored fields of point i."""
    return {
        "stored": (100 * i - 250, 7 * i * i, 3 * i),
        "intensity": 40000 + i,
        "return_number": 1 + i % 3 // 2,
        "number_of_returns": 2 if i % 3 else 1,
        "classification": (2, 6, 5, 2)[i % 4],
        "gps_time": 1000.5 + i,
    }


def lidar_position(i):
    return [n * s + o for n, s, o in zip(lidar_point(i)["stored"], SCALE, OFFSET, strict=True)]


def las_point(i, form, withheld):
    p = lidar_point(i)
    number, returns, kind = p["return_number"], p["number_of_returns"], p["classification"]
    record = struct.pack("<3iH", *p["stored"], p["intensity"])
    if form < 6:
        record += struct.pack("<BBbBH", number | returns << 3, kind | withheld << 7, -12, 200, 9)
    else:
        record += struct.pack("<4BhH", number | returns << 4, withheld << 2, kind, 200, -2000, 9)
    if form not in (0, 2):
        record += struct.pack("<d", p["gps_time"])
    if form in (2, 3, 5, 7, 8, 10):
        record += struct.pack("<3H", 60000, 2, 3)
    if form in (8, 10):
        record += struct.pack("<H", 4)
    return record.ljust(LAS_SIZES[form], b"\xaa")


def las_record(user, number, contents, length_type):
    return struct.pack(f"<H16sH{length_type}32s", 0, user, number, len(contents), b"") + contents


def las(minor=2, form=1, count=12, records=(), extended=(), extra=(), withheld=(), wkt=False):
    """The header's bounds are left at zero, which is a lie."""
    size = {3: 235, 4: 375}.get(minor, 227)
    before = b"".join(las_record(*record, "H") for record in records)
    before += b"\xdd\xcc" * (minor == 0)
    extra = extra or [b""] * count
    points = b"".join(las_point(i, form, i in withheld) + extra[i] for i in range(count))
    start, record_size = size + len(before), len(points) // count
    header = struct.pack("<4s2xH16xBB68x", b"LASF", 16 * wkt, 1, minor)
    header += struct.pack("<HIIBH", size, start, len(records), form, record_size)
    header += struct.pack("<I20x6d48x", count * (form < 6), *SCALE, *OFFSET)
    header += struct.pack("<8xQIQ120x", start + len(points), len(extended), count)
    after = b"".join(las_record(*record, "Q") for record in extended)
    return header[:size] + before + points + after


def with_fields(data, **fields):
    changed = bytearray(data)
    for name, value in fields.items():
        place, kind = LAS_FIELDS[name]
        struct.pack_into("<" + kind, changed, place, value)
    return bytes(changed)


def geokeys(*keys):
    """Each key is its id, where its value is, a count, and the value or its index."""
    directory = b"".join(struct.pack("<4H", *key) for key in [(1, 1, 0, len(keys)), *keys])
    return b"LASF_Projection", 34735, directory


def wkt_record(text):
    return b"LASF_Projection", 2112, text.encode() + b"\0"


def extra_field(name, kind, options=0, no_data=0, scale=0.0, offset=0.0):
    return struct.pack("<2xBB32s4xq64xd16xd48x", kind, options, name, no_data, scale, offset)


def ply(encoding, rows, before="", lists=False):
    """Vertices of a double, a float, a short and a byte; perhaps after a camera; then a face."""
    header = (
        f"ply\nformat {encoding} 1.0\ncomment a test\n{before}element vertex {len(rows)}\n"
        "property double x\nproperty float y\n"
        + "property list uchar int seen\n"
        * lists
        + "property short z\nproperty uchar red\n"
        "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
    records = [("f", [1.5])] * bool(before)
    for row in rows:
        records.append(("dfBiihB", [*row[:2], 2, 7, 8, *row[2:]]) if lists else ("dfhB", row))
    records.append(("B3i", [3, 0, 1, 2]))
    if encoding == "ascii":
        body = "".join(" ".join(map(str, numbers)) + "\n" for _, numbers in records).encode()
    else:
        order = ">" if encoding == "binary_big_endian" else "<"
        body = b"".join(struct.pack(order + kinds, *numbers) for kinds, numbers in records)
    return header.encode() + body


def lzf(data):
    """Literals, and a copy for each run of bytes that repeat those four before them."""
    packed, at = b"", 0
    while at < len(data):
        run = 0
        while (
            at >= 4 and run < 264 and at + run < len(data) and data[at + run] == data[at + run - 4]
        ):
            run += 1
        if run < 3:
            run = len(data[at : at + 2])
            packed += bytes([run - 1]) + data[at : at + run]
        else:
            packed += bytes([(run - 2) << 5, 3] if run < 9 else [7 << 5, run - 9, 3])
        at += run
    return packed


def pcd(storage, rows):
    """Rows of x, y, z, a colour and two shorts. There is padding, as PCL writes in binary."""
    header = (
        "VERSION 0.7\n# a test\nFIELDS x y z _ rgb pair\nSIZE 8 4 4 1 4 2\nTYPE F F I U U I\n"
        f"COUNT 1 1 1 2 1 2\nWIDTH {len(rows)}\nHEIGHT 1\nVIEWPOINT 9 9 9 1 0 0 0\n"
        f"POINTS {len(rows)}\nDATA {storage}\n"
    ).encode()
    points = [[(x,), (y,), (z,), (0, 0), (rgb,), pair] for x, y, z, rgb, *pair in rows]
    if storage == "ascii":
        lines = (" ".join(str(n) for field in point for n in field) + "\n" for point in points)
        return header + "".join(lines).encode()
    kinds = ["<d", "<f", "<i", "2B", "<I", "<2h"]
    packed = [[struct.pack(k, *n) for k, n in zip(kinds, point, strict=True)] for point in points]
    if storage == "binary":
        return header + b"".join(b"".join(point) for point in packed)
    data = b"".join(b"".join(field) for field in zip(*packed, strict=True))
    return header + struct.pack("<II", len(lzf(data)), len(data)) + lzf(data)


def ptx(rows, matrix="1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"):
    header = f"{len(rows)}\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n{matrix}"
    return header + "".join(" ".join(map(str, row)) + "\n" for row in rows)


PCD_STORAGES = ("ascii", "binary", "binary_compressed")
PLY_ENCODINGS = ("ascii", "binary_little_endian", "binary_big_endian")
PLY_CAMERA = "element camera 1\nproperty float focus\n"
