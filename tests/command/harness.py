"""Runs the command as a shell would, and reads its results with other programs."""

import io
import json
import os
import resource
import shlex
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

ROOT = Path(__file__).resolve().parents[2]
COMMAND = str(Path(os.environ.get("SCARP_COMMAND", ROOT / "build/scarp")).resolve())
SANITIZED = b"__asan_init" in Path(COMMAND).read_bytes()
PATIENCE = 120

# A finding must not pass for one of the command's own statuses.
os.environ["ASAN_OPTIONS"] = "exitcode=99:verify_asan_link_order=0"
os.environ["LSAN_OPTIONS"] = f"suppressions={ROOT}/tests/command/leaks.txt:print_suppressions=0"
os.environ["UBSAN_OPTIONS"] = "exitcode=99"


def reads_laz():
    return b"liblaszip" in Path(COMMAND).read_bytes()


def limits(file_size=None, memory=None):
    def apply():
        if file_size is not None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, file_size))
        if memory is not None and not SANITIZED:  # ASan reserves terabytes
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))

    return apply


def scarp(line, status=0, stdin="", **options):
    """Run `scarp LINE` and insist on its exit status."""
    if isinstance(stdin, str):
        options |= {"encoding": "utf-8", "errors": "replace"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    done = subprocess.run([COMMAND, *shlex.split(line)], input=stdin, timeout=PATIENCE, **options)
    assert done.returncode == status, done.stderr
    return done


def start(line, **options):
    options = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | options
    return subprocess.Popen([COMMAND, *shlex.split(line)], **options)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def report(line, **options):
    scarp(f"{line} --report report.json", **options)
    return json.loads(Path("report.json").read_text())


def table(text):
    return pd.read_csv(io.StringIO(text), engine="python")


def files():
    return sorted(str(path) for path in Path().rglob("*"))


def tool(line, stdin=None):
    done = subprocess.run(shlex.split(line), input=stdin, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "TIFF" not in done.stderr  # libtiff's complaints about a file
    return done.stdout


def info(path):
    return json.loads(tool(f"gdalinfo -json -proj4 {path}"))


def exact_transform(path):
    text = tool(f"gdal_translate -q -of VRT {path} /vsistdout/")
    return [float(v) for v in text.split("<GeoTransform>")[1].split("<")[0].split(",")]


def probe(path, x, y):
    """The raster's values at map positions: a row for each, and a column for each band."""
    places = "".join(f"{a:.17g} {b:.17g}\n" for a, b in zip(x, y, strict=True))
    found = tool(f"gdallocationinfo -valonly -geoloc {path}", places).split()
    return np.array(found, float).reshape(len(x), -1).squeeze()


def pixels(path):
    """The raster's bands, as GDAL reads them."""
    tool(f"gdal_translate -q -of ENVI -ot Float64 -co INTERLEAVE=BSQ {path} pixels.raw")
    header = dict(line.partition("=")[::2] for line in Path("pixels.hdr").read_text().split("\n"))
    width, height = (int(v) for k, v in header.items() if k.strip() in ("samples", "lines"))
    return np.fromfile("pixels.raw").reshape(-1, height, width).squeeze()


def cells_of(path):
    """Like pixels(), without starting a program."""
    with rasterio.open(path) as opened:
        return opened.read().squeeze()


def cell_statistic(raster, x, y, z, statistic="mean"):
    """pandas' answer in the raster's cells, with NaN in the empty ones."""
    with rasterio.open(raster) as opened:
        (step, _, west, _, _, north), (height, width) = opened.transform[:6], opened.shape
    column = np.minimum((x - west) / step + 1e-6, width - 1).astype(int)
    row = height - 1 - np.minimum((y - north) / step + height + 1e-6, height - 1).astype(int)
    groups = pd.Series(z).groupby(row * width + column)
    found = groups.std(ddof=0) if statistic == "stdev" else groups.agg(statistic)
    return found.reindex(range(width * height)).to_numpy().reshape(height, width)


def save(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)


def scatter(count, dimensions=2, seed=1):
    return np.random.default_rng(seed).random((dimensions, count))


def step(x, y):
    return 0.2 * y + (x > 0.5)


def close(found, expected, within):
    assert np.shape(found) == np.shape(expected)
    assert np.abs(np.asarray(found) - expected).max() <= within  # NaN fails


def same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=False)
