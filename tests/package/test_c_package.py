import shutil
from pathlib import Path

import pytest
from shell import BUILD, QUICK, ROOT, assert_grids_a_plane, run

CONSUMER = Path(__file__).with_name("consumer")


def install(build, folder):
    """Moves the tree afterwards, since nothing in it should depend on where it was put."""
    run("cmake", "--install", build, "--prefix", folder / "first", cwd=folder)
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return install(BUILD, tmp_path_factory.mktemp("full"))


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Clang, and neither GDAL, Cairo nor CUDA."""
    folder = tmp_path_factory.mktemp("bare")
    options = ["-DSCARP_COMMAND=OFF", "-DSCARP_CUDA=OFF", *QUICK]
    run("cmake", "-S", ROOT, "-B", "build", *options, cwd=folder, CC="clang")
    run("cmake", "--build", "build", cwd=folder)
    return install("build", folder)


@pytest.fixture(params=[("full", "cc"), ("bare", "clang")], ids=lambda pair: pair[0])
def installed(request):
    return request.getfixturevalue(request.param[0]), request.param[1]


def libraries(prefix):
    return next(prefix.glob("**/libscarp.a")).parent


def test_find_package(installed, tmp_path):
    prefix, compiler = installed
    source = shutil.copytree(CONSUMER, tmp_path / "source")
    run("cmake", source, f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path, CC=compiler)
    run("cmake", "--build", ".", cwd=tmp_path)
    assert run("./with_scarp", cwd=tmp_path) == "35.00\n"
    assert run("./with_scarp_static", cwd=tmp_path) == "35.00\n"
    assert "libscarp" not in run("ldd", "with_scarp_static", cwd=tmp_path)


@pytest.mark.parametrize("static", [False, True])
def test_pkg_config(installed, static, tmp_path):
    prefix, compiler = installed
    query = ["pkg-config", "--cflags", "--libs", *["--static"] * static, "scarp"]
    flags = run(*query, cwd=tmp_path, PKG_CONFIG_PATH=libraries(prefix) / "pkgconfig")
    flags = flags.replace("-lscarp", "-l:libscarp.a") if static else flags
    run(compiler, CONSUMER / "main.c", "-o", "main", *flags.split(), cwd=tmp_path)
    search = "" if static else libraries(prefix)
    assert run("./main", cwd=tmp_path, LD_LIBRARY_PATH=search) == "35.00\n"


def test_only_scarp_names_are_exported(installed):
    folder = libraries(installed[0])
    for library in [*folder.glob("libscarp*.so"), folder / "libscarp.a"]:
        table = "--extern-only" if library.suffix == ".a" else "--dynamic"
        lines = run("nm", table, "--defined-only", library, cwd=folder).splitlines()
        names = [line.split()[2] for line in lines if len(line.split()) == 3]
        assert names
        # The compiler's own names, such as the lock of an OpenMP section, begin with a dot.
        assert [name for name in names if not name.startswith(("scarp_", "."))] == []


def test_the_library_links_no_optional_dependency(full):
    needed = run("ldd", libraries(full) / "libscarp.so", cwd=full)
    assert not any(name in needed for name in ("gdal", "cairo", "cuda", "blas", "stdc++"))


def test_the_installed_command_runs(full, tmp_path):
    assert_grids_a_plane(full / "bin/scarp", tmp_path)
    assert str(full) in run("ldd", full / "bin/scarp", cwd=tmp_path)
    assert ".TH" in (full / "share/man/man1/scarp.1").read_text()
    module = "libscarp_cuda.so"
    assert (libraries(full) / module).exists() == (BUILD / module).exists()


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's packaging tools")
def test_the_unpacked_deb_runs(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    (package,) = tmp_path.glob("scarp_*.deb")
    run("dpkg-deb", "--extract", package, "root", cwd=tmp_path)
    assert_grids_a_plane(tmp_path / "root/usr/bin/scarp", tmp_path)
    depends = run("dpkg-deb", "--field", package, "Depends", cwd=tmp_path)
    assert all(name in depends for name in ("libgdal", "libnetcdf", "libcairo", "libc6"))
    assert not list(tmp_path.glob("root/**/*.py"))
