import shutil
import sys
import tarfile
import zipfile

import pytest
from shell import BUILD, QUICK, ROOT, run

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


def install_and_grid(requirement, folder):
    run(sys.executable, "-m", "venv", "--without-pip", "clean", cwd=folder)
    python = folder / "clean/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", python]
    run(*pip, "install", "--no-compile", requirement, cwd=folder, **building("-DSCARP_CUDA=OFF"))
    packages = run(*pip, "list", "--format=freeze", cwd=folder).split()
    assert [package.partition("=")[0] for package in packages] == ["numpy", "scarp-interp"]
    run(python, "-I", "-c", SAMPLE, cwd=folder)


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """An sdist, and a wheel built from it with the CUDA module."""
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
    run(
        *command,
        cwd=folder,
        CMAKE_CUDA_COMPILER_LAUNCHER=f"{ROOT}/tests/package/reuse_object;{BUILD}",
        **building("-DCMAKE_CUDA_ARCHITECTURES=75-virtual", "-DCMAKE_CUDA_FLAGS=-Xcicc=-O0"),
    )
    return folder


def test_the_wheel(dist, tmp_path):
    (wheel,) = dist.glob("scarp_interp-*-py3-none-linux*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert all(name.startswith(("scarp/", "scarp_interp-")) for name in names)
    assert {"scarp/py.typed", "scarp/dask/__init__.py"} <= set(names)
    assert ("scarp/libscarp_cuda.so" in names) == bool(shutil.which("nvcc"))
    install_and_grid(wheel, tmp_path)


def test_the_sdist(dist, tmp_path):
    (sdist,) = dist.glob("scarp_interp-*.tar.gz")
    with tarfile.open(sdist) as archive:
        folders = {name.split("/")[1] for name in archive.getnames()}
    assert not folders & {"build", ".venv", ".deps"}
    install_and_grid(sdist, tmp_path)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a Git checkout")
def test_a_git_address(tmp_path):
    install_and_grid(f"git+{ROOT.as_uri()}", tmp_path)
