"""PCD, PTX and PTS."""

import gzip

import pytest
from samples import PCD_STORAGES, pcd, ptx

ROBOT = [(0.1 * i, 1.5, -i, 0x010203 + i, 7, i) for i in range(40)]
RAYS = [(1, 2, 3, 0.5), (0, 0, 0, 0.5), (4, 5, 6.5, 0.25)]
TURNED = "0 1 0 0\n-1 0 0 0\n0 0 1 0\n500000 4100000 10 1\n"
SCANS = "2\n1 2 3 -7 0 0 9\n4 5 6 8 0 0 9\n1\n7 8 9.5 1 0 0 9\n"


@pytest.mark.parametrize("storage", PCD_STORAGES)
def test_pcd(read, storage):
    cloud = pcd(storage, ROBOT)
    read.gives([row[:3] for row in ROBOT], cloud + bytes(100))
    expected = [[x, y, 1, 3 - z, -z] for x, y, z, *_ in ROBOT]
    read.gives(expected, stdin=gzip.compress(cloud), values="red,blue,pair_2")
    read.refuses("truncated", cloud[:-9])
    read.refuses("39 points", cloud.replace(b"POINTS 40", b"POINTS 39"))


def test_pcd_as_pcl_and_editors_write_it(read):
    text = "# .PCD v.5\nFIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nWIDTH 2\nDATA ascii\n"
    text += "1 2 3 9.2557e-41\nnan nan nan 0\n"
    for encoding in ("ascii", "utf-8-sig", "utf-16"):
        saved = text.replace("\n", " \r\n").encode(encoding)
        assert read.gives([[1, 2, 3, 2]], saved, values="z,green").skipped == 1


def test_pcd_refusals(read):
    text, packed = pcd("ascii", ROBOT), pcd("binary_compressed", ROBOT)
    read.refuses("the field 'x' has no valid TYPE", text.replace(b"SIZE 8", b"SIZE 3"))
    read.refuses("line 4: has too few numbers", text.replace(b"SIZE 8", b"SIZE"))
    read.refuses("more columns than the limit", text.replace(b"2 1 2\n", b"2 1 9000\n"))
    read.refuses("at most 1048576 bytes", text.replace(b"1 2 1 2\n", b"1 2000000 1 2\n"))
    read.refuses("DATA is not ascii", text.replace(b"ascii", b"zipped"))
    read.refuses("compressed data is corrupt", packed[:-3] + b"\xff\xff\xff")


def test_ptx_registers_each_scan(read):
    text = ptx(RAYS) + ptx(RAYS, TURNED)
    expected = [[1, 2, 3], [4, 5, 6.5], [499998, 4100001, 13], [499995, 4100004, 16.5]]
    assert read.gives(expected, text).skipped == 2
    read.gives(expected, stdin=text.replace("\n", "\r\n").encode("utf-16"))
    assert read(text, values="intensity").table[:, 2].tolist() == [0.5, 0.25] * 2


def test_ptx_refusals(read):
    text = ptx(RAYS)
    read.refuses("claims 3 points but the file holds only 2", text[: text.index("4 5")])
    read.refuses("line 14: follows the last point", text + "7 8 9 1\n")
    read.refuses("line 7: a scan's matrix", text.replace("1 0 0 0\n", "1 0 0 500\n"))
    read.refuses("more points than the limit", text.replace("3\n1\n", "90000\n90000\n"))


def test_pts_with_several_scans(read, tmp_path):
    expected = [[1, 2, 3], [4, 5, 6], [7, 8, 9.5]]
    read.gives(expected, SCANS)
    read.gives(expected, stdin=SCANS.replace("\n", "\r\n"), values="3")
    read.refuses("claims 4 points but the file holds only 3", SCANS.replace("\n1\n", "\n2\n"))
    path = tmp_path / "a.pts"
    path.write_text(SCANS)
    assert read(path, values="intensity").table[:, 2].tolist() == [-7, 8, 1]
    path.write_text("3\n1 2 3\n4 5 6\n")
    read.refuses("truncated", path)
    read.gives(expected[:2], "2024\n1 2 3\n4 5 6\n")
