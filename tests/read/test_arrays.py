""".npy and PLY."""

import gzip
import io

import numpy as np
import pytest
from samples import PLY_CAMERA, PLY_ENCODINGS, ply

TABLE = np.array([[1, 2, 3], [4, 5, 120], [7, 8, 0], [10, 11, 12]])
VERTICES = [(0.1, 1.5, -300, 255), (-4.5, 5.25, 6, 7)]


def npy(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


@pytest.mark.parametrize(
    "kind", ["<f8", ">f8", "<f4", ">f4", "<f2", "i1", ">i2", "<i8", "u1", ">u4"]
)
def test_npy_types_in_both_orders(read, kind):
    table = (TABLE * {"f": -0.25, "i": -1, "u": 2}[np.dtype(kind).kind]).astype(kind)
    read.gives(table, npy(table))
    read.gives(table, stdin=gzip.compress(npy(np.asfortranarray(table), (2, 0))))


def test_npy_records(read):
    kind = [("höhe", "<f4"), ("lat", ">f8"), ("lon", "<i2")]
    records = np.array([(1.5, 50, -4), (np.nan, 51, 5)], kind)
    result = read.gives([[-4, 50, 1.5]], npy(records, (3, 0)))
    assert (result.value_names, result.lonlat, result.skipped) == (["höhe"], True, 1)


def test_npy_refusals(read):
    read.refuses("has 3 axes", npy(np.zeros((2, 2, 3))))
    read.refuses("the type '<c16'", npy(TABLE.astype(complex)))
    read.refuses("the type '|O'", npy(TABLE.astype(object)))
    read.refuses("has no rows", npy(TABLE[:0]))
    read.refuses("header is corrupt", npy(TABLE).replace(b"shape", b"shope"))
    read.refuses("ends within its header", npy(TABLE)[:40])
    read.refuses("claims 4 points but the file holds only 3", npy(TABLE)[:-1])
    read.refuses("claims 4 points but the file holds only 3", stdin=npy(TABLE)[:-1])
    read.refuses("truncated", stdin=npy(np.asfortranarray(TABLE))[:-1])


@pytest.mark.parametrize("encoding", PLY_ENCODINGS)
def test_ply(read, encoding):
    read.gives([row[:3] for row in VERTICES], ply(encoding, VERTICES))
    awkward = ply(encoding, VERTICES, PLY_CAMERA, lists=True)
    read.gives(VERTICES, stdin=awkward, coords="x,y,z", values="red")


@pytest.mark.parametrize("encoding", PLY_ENCODINGS)
def test_truncated_ply(read, encoding):
    whole = ply(encoding, VERTICES)
    read.refuses("truncated", whole[:-17])
    read.refuses("ends within its header", whole[: whole.index(b"end_header")])


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_ply_from_a_text_editor(read, encoding):
    text = ply("ascii", VERTICES).decode().replace("\n", " \r\n")
    read.gives([row[:3] for row in VERTICES], text.encode(encoding))


def test_ply_refusals(read):
    text = ply("ascii", VERTICES)
    read.refuses("line 13: 'six' is not a number", text.replace(b" 6 ", b" six "))
    read.refuses("line 12: has more numbers", text.replace(b"255", b"255 1"))
    read.refuses("line 6: 'property real y'", text.replace(b"float", b"real"))
    read.refuses("has no vertices", text.replace(b"element vertex", b"element edge"))


def test_data_past_the_count_is_refused(read):
    table = np.arange(12.0).reshape(4, 3)
    for array in (table, np.asfortranarray(table)):
        read.refuses("more data follows the 4 points", npy(array, (1, 0)) * 2)
    header = "ply\nformat ascii 1.0\nelement vertex 1\n"
    header += "".join(f"property float {name}\n" for name in "xyz") + "end_header\n"
    read.gives([[1, 2, 3]], header + "1 2 3\n\n")
    read.refuses("more data follows the 1 points", header + "1 2 3\n4 5 6\n")


@pytest.mark.parametrize("encoding", PLY_ENCODINGS)
def test_a_ply_whose_vertex_count_is_short_of_its_faces(read, encoding):
    for last in [(1, 2, 3, 4), (3.0, 0.0, 1, 2)]:  # as text, the second could be a face
        short = ply(encoding, [*VERTICES, last]).replace(b"vertex 3", b"vertex 2")
        read.refuses("what follows its 2 vertices does not fit the header", short)


def test_npy_fields_that_are_not_numbers(read):
    kind = [("z", "f8"), ("name", "U5"), ("y", "u1"), ("normal", "f4", 3), ("x", "f8")]
    kind = np.dtype([*kind, ("t", "M8[ms]")], align=True)
    records = np.array([(3, "a", 2, 0, 1, "1970-01-02"), (6, "b", 5, 0, 4, "NaT")], kind)
    assert read.gives([[1, 2, 3], [4, 5, 6]], npy(records), keep_cells=1).cells[1::6] == ["", ""]
    timed = read(npy(records), time="t")
    assert (timed.times, timed.calendar, timed.skipped) == ([86400], True, 1)
    read.refuses("'normal' does not hold a real number", npy(records), values="normal")


def test_a_point_number_in_npy_is_no_coordinate(read):
    table = np.column_stack([[1, 2, 3, 4], TABLE])
    for array in (table, np.asfortranarray(table)):
        read.refuses("looks like a point number", npy(array), values="4")
