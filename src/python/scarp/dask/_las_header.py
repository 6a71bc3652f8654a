"""Opening a LAS or LAZ file with laspy, and judging what its header says."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from .. import _library

_FIRST_LAYERED_FORMAT = 6
_PADDING = 4  # the most bytes that end a chunk's arithmetic code
_VERTICAL_KEYS = {4096: "vertical CRS", 4099: "vertical unit"}  # of GeoTIFF


@contextmanager
def opened(path: str) -> Iterator[Any]:
    with _library.needing("read_las", "las"):
        import laspy
        import lazrs
        from pyproj.exceptions import CRSError

    try:
        # Dask runs a partition on each of its own threads.
        with laspy.open(path, laz_backend=laspy.LazBackend.Lazrs) as reader:
            yield reader
    except (laspy.LaspyException, lazrs.LazrsError, CRSError, ValueError) as cause:
        raise ValueError(f"{path}: {cause}") from cause


def _holds_more(chunk: bytes, rows: int, header: Any, compression: Any) -> bool:
    """Whether a LAZ chunk has more points than this."""
    import lazrs

    size = header.point_format.size
    if header.point_format.id >= _FIRST_LAYERED_FORMAT:  # the count follows the first point
        return int.from_bytes(chunk[size : size + 4], "little") > rows
    try:  # decoding all its points takes every byte
        lazrs.decompress_points_with_chunk_table(
            chunk[:-_PADDING], compression, bytearray(rows * size), [(rows, len(chunk) - _PADDING)]
        )
    except lazrs.LazrsError:
        return False
    return True


def _counts_laz(file: BinaryIO, header: Any) -> bool:
    import lazrs

    compression = header.vlrs.get("LasZipVlr")[0].record_data
    table = lazrs.read_chunk_table(file, lazrs.LazVlr(compression))
    chunks = [(rows, size) for rows, size in table if size >= header.point_format.size]
    if not chunks:
        return bool(header.point_count == 0)
    # The table does not say how full the last chunk is.
    left = header.point_count - sum(rows for rows, _ in chunks[:-1])
    file.seek(header.offset_to_point_data + 8 + sum(size for _, size in chunks[:-1]))
    room, size = chunks[-1]
    return 0 < left <= room and not _holds_more(file.read(size), left, header, compression)


def _counts_las(file: BinaryIO, header: Any) -> bool:
    start = header.offset_to_point_data
    later = (header.start_of_first_evlr, header.start_of_waveform_data_packet_record)
    end = min([file.seek(0, os.SEEK_END), *(each for each in later if each >= start)])
    return bool((end - start) // header.point_format.size == header.point_count)


def check_count(path: str, header: Any) -> None:
    """laspy reads as many points as the header counts, whatever the file holds."""
    with open(path, "rb") as file:
        file.seek(header.offset_to_point_data)
        if not (_counts_laz if header.are_points_compressed else _counts_las)(file, header):
            raise ValueError(f"it does not hold the {header.point_count} points that it counts")


def system_of(header: Any) -> dict[str, Any]:
    """The parts of its coordinate system that it names: the CRS of pyproj, and EPSG codes."""
    parts = {
        _VERTICAL_KEYS[key.id]: key.value_offset
        for record in header.vlrs.get("GeoKeyDirectoryVlr")
        for key in record.geo_keys
        if key.id in _VERTICAL_KEYS
    }
    if (crs := header.parse_crs()) is not None:
        parts["CRS"] = crs.to_2d()
        if crs.is_compound:
            parts["vertical CRS"] = crs.sub_crs_list[-1].to_epsg() or crs.sub_crs_list[-1].name
    return parts


def agree(first: Any, second: Any) -> bool:
    """LAS has x first, whatever order of axes a CRS declares."""
    if hasattr(first, "equals"):
        return bool(first.equals(second, ignore_axis_order=True))
    return bool(first == second)
