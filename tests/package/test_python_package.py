import shutil
import sys
import tarfile
import zipfile

import pytest
from shell import BUILD, QUICK, ROOT, assert_grids_a_plane, run

SAMPLE = """
import importlib.metadata, sys
import numpy as np, scarp

assert scarp.__file__.startswith(sys.prefix)
assert scarp.__version__ == importlib.metadata.version("scarp-interp")
points = np.random.default_rng(0).random((500, 2))
grid = scarp.Interpolator(points, points @ [1, 10]).grid((0.2, 0.2, 0.6, 0.6), (2, 2))
np.testing.assert_allclose(grid, [[5.3, 5.5], [3.3, 3.5]], 1e-6)
"""


def building(*options):
    """Each build has the same relative paths, so that ccache compiles the library once."""
    return {
        "CMAKE_ARGS": " ".join([*QUICK, "-DCMAKE_C_FLAGS_RELEASE=-O1", *options]),
        "CMAKE_C_COMPILER_LAUNCHER": "ccache",
        "CCACHE_BASEDIR": "/",
        "CCACHE_NOHASHDIR": "1",
        "SKBUILD_BUILD_DIR": "build/wheel",
    }


def install_and_grid(requirement, folder, **variables):
    run(sys.executable, "-m", "venv", "--without-pip", "clean", cwd=folder)
    python = folder / "clean/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", python]
    variables |= building("-DSCARP_CUDA=OFF")
    run(*pip, "install", "--no-compile", requirement, cwd=folder, **variables)
    packages = run(*pip, "list", "--format=freeze", cwd=folder).split()
    assert [package.partition("=")[0] for package in packages] == ["numpy", "scarp-interp"]
    run(python, "-I", "-c", SAMPLE, cwd=folder)


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """An sdist, and a wheel built from it with the command and the CUDA module."""
    folder = tmp_path_factory.mktemp("dist")
    run(
        *(ROOT / "dev", "wheel", "."),
        cwd=folder,
        CMAKE_CUDA_COMPILER_LAUNCHER=f"{ROOT}/tests/package/reuse_object;{BUILD}",
        **building("-DCMAKE_CUDA_ARCHITECTURES=75-virtual", "-DCMAKE_CUDA_FLAGS=-Xcicc=-O0"),
    )
    return folder


@pytest.fixture(scope="module")
def wheel(dist):
    (found,) = dist.glob("scarp_interp-*-py3-none-manylinux*.whl")
    return found


@pytest.fixture(scope="module")
def environment(wheel, tmp_path_factory):
    """It has the wheel, which was installed with no compiler at hand."""
    folder = tmp_path_factory.mktemp("wheel")
    install_and_grid(wheel, folder, PATH=folder / "clean/bin")
    return folder / "clean"


def test_what_the_wheel_holds(wheel):
    archive = zipfile.ZipFile(wheel)
    names = archive.namelist()
    assert all(name.startswith(("scarp/", "scarp_interp-", "scarp_interp.libs/")) for name in names)
    assert {"scarp/py.typed", "scarp/dask/__init__.py"} <= set(names)
    assert ("scarp/libscarp_cuda.so" in names) == bool(shutil.which("nvcc"))
    assert str(ROOT).encode() not in archive.read("scarp/scarp")
    assert not any(b"libstdc++.so" in archive.read(name) for name in names if "/lib" in name)


def test_the_command_in_the_wheel(environment, tmp_path):
    command = environment / "bin/scarp"
    assert_grids_a_plane(command, tmp_path)
    (tmp_path / "höhe.csv").write_text("x,y,höhe\n0,0,1\n1,0,2\n0,1,3\n", encoding="utf-16")
    run(command, "grid", "höhe.csv", "--crs", "32631", "-o", "out.nc", cwd=tmp_path)
    assert "höhe".encode() in (tmp_path / "out.nc").read_bytes()
    run(command, "grid", "out.nc", "--like", "out.nc", "--cog", "-o", "out.tif", cwd=tmp_path)
    assert ".TH" in (environment / "share/man/man1/scarp.1").read_text()
    loads_module = "CUDA module" not in run(command, "devices", cwd=tmp_path)
    assert loads_module == bool(shutil.which("nvcc"))


@pytest.mark.parametrize(
    ("library", "options", "package"),
    [
        ("libgdal", "-o out.npy --like like.tif", "gdal-bin"),
        ("libtiff", "-o out.tif", "libtiff-tools"),
        ("libnetcdf", "-o out.nc", "netcdf-bin"),
        ("libcairo", "-o out.png", "libcairo2"),
    ],
)
def test_an_absent_library_is_named(environment, tmp_path, library, options, package):
    (tmp_path / "p.csv").write_text("x,y,z\n0,0,1\n1,0,2\n0,1,3\n")
    command = [environment / "bin/scarp", "grid", "p.csv"]
    run(*command, "-o", "like.tif", cwd=tmp_path)
    source = ROOT / "tests/package/hide_library.c"
    run("cc", "-shared", "-fPIC", f'-DHIDDEN="{library}"', source, "-o", "hide.so", cwd=tmp_path)
    with pytest.raises(AssertionError, match=f"was not found; install .*apt: {package}"):
        run(*command, *options.split(), cwd=tmp_path, LD_AUDIT=tmp_path / "hide.so")
    assert not list(tmp_path.glob("out*"))


def test_another_version_is_taken_from_the_environment(environment, tmp_path):
    """As from a conda environment. This one only says that it was loaded."""
    (tmp_path / "p.csv").write_text("x,y,z\n0,0,1\n1,0,2\n0,1,3\n")
    (tmp_path / "own.c").write_text(
        '#include <stdio.h>\n__attribute__((constructor)) void say(void) { dprintf(1, "own"); }'
    )
    own = environment / "lib/libtiff.so.5"
    run("cc", "-shared", "-fPIC", "own.c", "-o", own, cwd=tmp_path)
    said = run(environment / "bin/scarp", "grid", "p.csv", "-o", "out.tif", cwd=tmp_path)
    own.unlink()
    assert said == "own"


def test_the_sdist(dist, tmp_path):
    (sdist,) = dist.glob("scarp_interp-*.tar.gz")
    with tarfile.open(sdist) as archive:
        folders = {name.split("/")[1] for name in archive.getnames()}
    assert not folders & {"build", ".venv", ".deps"}
    install_and_grid(sdist, tmp_path)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a Git checkout")
def test_a_git_address(tmp_path):
    install_and_grid(f"git+{ROOT.as_uri()}", tmp_path)
