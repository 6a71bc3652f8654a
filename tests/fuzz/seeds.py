"""Write the fuzzers' first inputs: seeds.py FOLDER. A seed's last byte picks the options."""

import gzip
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "read"))
import samples

TIMES = [
    "2024-03-18T06:00:00.5+01:00",
    "Mon, 18 Mar 2024 6:00 pm GMT",
    "18/03/2024 06:00",
    "18.03.2024",
    "20240318T060000Z",
    "September 1 2024",
    "2024-03",
]
TABLES = [
    "x,y,z\n1.5,2,3e2\n4,-5,NA\n7,8,-9999\n",
    'sep=;\r\nTitle\r\n\r\nid;lon;lat;"a ""b"""\r\n"c\nd";1,5;2;1.234,5\r\nTotal;;;\r\n',
    "# x (m) y (m) z\n 1  2\t1.5D+03 # note\n> segment\n4 5 1E31\n",
    "title\n4\nid\nX m\nY m\nv\n1 2 3 4\n5 6 7 8\n",
    '"x"\t"y"\t"z"\nm\tm\t°C\n1\t−2\t1\u202f234,5\n3\t4\t#N/A\n',
    '"x" "y" "z"\n"1" 1 2 3\n"2" 4 5 6\n',
    "time,lat,lon,v\n" + "".join(f'"{time}",1,2,3\n' for time in TIMES),
    "06:00:01|1|2|3\r7:30 am|4|5|6\r",
    "lat,lon,v\n50°30'15\"N,10:30:00W,1\nS 5.5,10d30m,2\n",
    "lat_deg,lat_min,NS,lon (W),v\n50,30,N,10,1\n",
    "/ X Y Z\n---- ----\nLine 10\n1 2 3 TOP BANK\n4 5 * EP\nEOD\n",
    "0,1,2\n0.5,1.5,2\n1.5,2.5,3\n3.5,1.5,4\n",
    'id;WKT;v\n1;"SRID=4326;POINT Z (1 2 3)";4\n',
    "date,depth,v\n2024-03-18_06-10,1,2\n03/18/2024,3,4\n",
    "x,y,z,note\n" + '1,2,3,"a\nb"\n4,5,6,a plain note of some length\n' * 64,
]
ROWS = [(0.5, 1.5, -2, 3), (4.5, 5.5, 6, 7)]


def tables():
    yield from (table.encode() for table in TABLES)
    yield from (TABLES[0].encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32"))
    yield gzip.compress(TABLES[0].encode(), mtime=0)


def arrays():
    fields = "[('x', '<f2'), ('y', '>i8'), ('z', '|b1')]"
    mixed = "[('', '|V2'), ('x', '<U1'), ('t', '<M8[s]'), ('y', '|u1', (2, 1))]"
    layouts = [
        (mixed, False, "3,"),
        ("'<f8'", False, "2, 3"),
        ("'>u4'", True, "3, 4"),
        (fields, False, "4L,"),
    ]
    for kind, order, shape in layouts:
        header = f"{{'descr': {kind}, 'fortran_order': {order}, 'shape': ({shape}), }}\n".encode()
        for version, length in [(b"\1\0", "<H"), (b"\2\0", "<I")]:
            yield b"\x93NUMPY" + version + struct.pack(length, len(header)) + header + b"<" * 48


def meshes():
    for encoding in samples.PLY_ENCODINGS:
        yield samples.ply(encoding, ROWS)
        yield samples.ply(encoding, ROWS, samples.PLY_CAMERA, lists=True)


def robots():
    for storage in samples.PCD_STORAGES:
        yield samples.pcd(storage, [(0.5, 1.5, -2, 0x010203, 4, 5)] * 3)


def scans():
    yield (samples.ptx([(1, 2, 3, 0.5), (0, 0, 0, 0.5)]) * 2).encode()
    yield b"2\n1 2 3 -7 1 2 3\n4 5 6 8 1 2 3\n1\n7 8 9 1 1 2 3\n"


def clouds():
    keys = [samples.geokeys((3072, 0, 1, 32632)), (b"LASF_Projection", 34737, b"a|")]
    fields = samples.extra_field(b"a", 4, 25, 1, 2, 3) + samples.extra_field(b"b", 11)
    yield samples.las(0, 0, 2)
    yield samples.las(3, 5, 3, keys)
    yield samples.las(4, 10, 2, extended=[samples.wkt_record("PROJCS[]")], wkt=True)
    yield samples.las(4, 6, 2, [(b"LASF_Spec", 4, fields)], extra=[b"abcd"] * 2)
    compression = struct.pack("<H10xI16x4H", 2, 50000, 1, 6, 20, 2)
    laz = samples.las(2, 0, 1, [(b"laszip encoded", 22204, compression)])[:-20]
    yield samples.with_fields(laz, format=128) + struct.pack("<Q20xII", len(laz) + 28, 0, 1)


def readings():
    yield from (line.encode() for line in ["1,2,NA,-9999\n", '1,5;"2";1.234,5;\r\n', "1 2e3\tnone"])


def main():
    targets = {"table": tables, "npy": arrays, "ply": meshes, "las": clouds, "readings": readings}
    targets |= {"pcd": robots, "ptx": scans}
    for target, seeds in targets.items():
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds()):
            for choice in (0x00, 0x41, 0x22, 0x03, 0x05, 0x10):
                (folder / f"seed-{number}-{choice}").write_bytes(seed + bytes([choice]))


if __name__ == "__main__":
    main()
