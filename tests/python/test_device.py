"""GPU arrays, against the CPU stand-in for CUDA: there a stream's work runs only when something
waits for it, and host code that touches device memory crashes."""

import gc
import importlib.util
import os
import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scarp as installed
import standin_arrays
from numpy.testing import assert_allclose
from test_docs import ROOT

BUILD = Path(os.environ.get("SCARP_BUILD", ROOT / "build"))
GRID = {"bounds": (0, 0, 1, 1), "size": (9, 7)}


@pytest.fixture(scope="module")
def scarp(tmp_path_factory):
    """A second copy of the package, with the stand-in's module in it."""
    module = BUILD / "standin/libscarp_cuda.so"
    if not module.exists():
        pytest.skip("the stand-in for CUDA has not been built")
    folder = tmp_path_factory.mktemp("standin") / "scarp"
    shutil.copytree(Path(installed.__file__).parent, folder)
    shutil.copy(module, folder)
    spec = importlib.util.spec_from_file_location("scarp_on_standin", folder / "__init__.py")
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


@pytest.fixture
def runtime(scarp, monkeypatch):
    runtime = standin_arrays.Runtime(BUILD)
    monkeypatch.setitem(sys.modules, "cupy", standin_arrays.cupy_module(runtime))
    monkeypatch.setitem(sys.modules, "torch", standin_arrays.torch_module(runtime))
    before = runtime.count().misuses
    yield runtime
    gc.collect()
    runtime.release_all()
    assert runtime.count().misuses == before


def maker(runtime, library):
    kinds = {
        "cupy": sys.modules["cupy"].ndarray,
        "torch": sys.modules["torch"].Tensor,
        "interface": standin_arrays.WithInterface,
        "dlpack": standin_arrays.WithDLPack,
    }
    return partial(kinds[library], runtime)


def growth(runtime, action):
    """What `action` adds to each of the stand-in's counts."""
    before = runtime.count()
    action()
    after = runtime.count()
    return {name: getattr(after, name) - getattr(before, name) for name, _ in after._fields_}


def reference(points, values):
    return installed.Interpolator(points, values, backend="reference")


def assert_agrees(got, expected):
    assert_allclose(got, expected, rtol=0, atol=1e-3, equal_nan=False)


EVERY_LIBRARY = pytest.mark.parametrize("library", ["cupy", "torch", "interface", "dlpack"])
KNOWN_LIBRARIES = pytest.mark.parametrize("library", ["cupy", "torch"])


@EVERY_LIBRARY
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_no_array_crosses_to_the_host(scarp, runtime, library, dtype, points, values, queries):
    def traffic(*arrays):
        hosts = [array.astype(dtype) for array in (*arrays, np.zeros(len(arrays[2])))]
        nodes, readings, where, out = map(maker(runtime, library), hosts)
        added = growth(
            runtime, lambda: scarp.Interpolator(nodes, readings, stretch="none")(where, out=out)
        )
        assert added["launches"] > 0
        assert_agrees(out.read(), reference(*hosts[:2])(hosts[2]))
        return added["uploaded_bytes"] + added["downloaded_bytes"]

    # Only summaries cross, whose size depends on no array's.
    with runtime.on_stream(runtime.new_stream()):
        few = traffic(points[:60], values[:60], queries[:5])
        assert traffic(points, values, queries) == few


def test_only_a_sample_of_the_points_crosses_for_the_stretch(scarp, runtime):
    points = np.random.default_rng(1).random((8000, 2))
    nodes, readings = map(maker(runtime, "cupy"), (points, points[:, 0].copy()))
    added = growth(runtime, lambda: scarp.Interpolator(nodes, readings, precision="single"))
    assert 0 < added["downloaded_bytes"] < points.nbytes / 2


@EVERY_LIBRARY
def test_strided_arrays_are_used_in_place(scarp, runtime, library, points, values, queries):
    make = maker(runtime, library)
    table, wide = np.column_stack([values, points, -values]), np.zeros((len(queries), 5))
    field = scarp.Interpolator(make(table[::-1, 1:3], table), make(table[::-1, ::3], table))
    out = make(wide[:, 1::2], wide)
    assert field(make(queries), out=out) is out
    assert_agrees(out.read(), reference(points, table[:, ::3])(queries))


@KNOWN_LIBRARIES
def test_results_are_the_librarys_own_arrays(scarp, runtime, library, points, values, queries):
    make, expected = maker(runtime, library), reference(points, values)
    field = scarp.Interpolator(make(points), make(values))
    assert_agrees(field(make(queries.reshape(4, 10, 2))).read(), expected(queries).reshape(4, 10))
    assert_agrees(field.grid(**GRID).read(), expected.grid(**GRID))
    assert_agrees(field.indicator.read(), expected.indicator)
    assert isinstance(field(queries), np.ndarray)
    assert field(make(np.empty((0, 2)))).host.shape == (0,)


@pytest.mark.parametrize("library", ["interface", "dlpack"])
def test_other_libraries_get_numpy_results(scarp, runtime, library, points, values, queries):
    make = maker(runtime, library)
    got = scarp.Interpolator(make(points), make(values))(make(queries))
    assert_agrees(got, reference(points, values)(queries))


@pytest.mark.parametrize("library", ["cupy", "torch", "interface"])
def test_a_frame_is_queued_on_the_current_stream(scarp, runtime, library, points, values):
    make = maker(runtime, library)
    frames = scarp.Resampler(points, backend="cuda", **GRID)
    frames(values)
    for frame in range(3):
        with runtime.on_stream(runtime.new_stream() if frame != 1 else 0):
            readings, out = make(values + frame), make(np.zeros((7, 9), np.float32))
            added = growth(runtime, partial(frames, readings, out=out))
            assert runtime.held().queued >= added["launches"] > 0
            assert added["synchronisations"] == added["allocations"] == added["downloads"] == 0
            readings.write(np.zeros_like(values))
            assert_agrees(out.read(), reference(points, values + frame).grid(**GRID))


@EVERY_LIBRARY
def test_a_named_stream_is_ordered_with_the_arrays_own(scarp, runtime, library, points, values):
    make, named = maker(runtime, library), runtime.new_stream()
    with runtime.on_stream(runtime.new_stream()):
        frames = scarp.Resampler(make(points), stream=named, **GRID)
        frames(values)
        readings, out = make(2 * values), make(np.zeros((7, 9)))
        added = growth(runtime, partial(frames, readings, out=out))
        assert added["synchronisations"] == added["default_stream_work"] == 0
        if library == "dlpack":  # which has no way to make its owner wait
            runtime.order(named, runtime.stream)
        assert_agrees(out.read(), reference(points, 2 * values).grid(**GRID))


def test_host_arrays_return_to_the_named_stream(scarp, runtime, points, values):
    make, named, other = maker(runtime, "cupy"), runtime.new_stream(), runtime.new_stream()
    frames = scarp.Resampler(points, backend="cuda", stream=named, **GRID)
    with runtime.on_stream(other):
        frames(make(values))
        make(values)  # a copy that no later call has cause to wait for
    assert growth(runtime, partial(frames, 2 * values))["default_stream_work"] == 0
    queued = runtime.held().queued
    runtime.call("cudaStreamSynchronize", other)
    assert runtime.held().queued == queued - 1


@KNOWN_LIBRARIES
def test_a_queued_move_never_waits(scarp, runtime, library, points, values):
    make = maker(runtime, library)
    frames = scarp.Resampler(points[:50], backend="cuda", capacity=300, **GRID)
    frames(values[:50])
    nodes, readings, out = make(points), make(values), make(np.zeros((7, 9)))
    added = growth(runtime, lambda: (frames.move(nodes, wait=False), frames(readings, out=out)))
    assert added["synchronisations"] == added["allocations"] == added["downloads"] == 0
    assert_agrees(out.read(), reference(points, values).grid(**GRID))


def test_on_the_cpu_a_move_is_never_queued(points, values):
    frames = installed.Resampler(points[:50], backend="cpu", capacity=300, **GRID)
    with pytest.raises(ValueError, match="points: row 0"):
        frames.move(points * 1e300, wait=False)
    frames.move(points, wait=False)
    assert_agrees(frames(values), reference(points, values).grid(**GRID))


def test_cached_memory_can_be_given_back(scarp, runtime, points, values):
    scarp.release_cache()
    before = runtime.held().pinned_bytes
    scarp.Interpolator(points, values, backend="cuda").grid(**GRID)
    assert runtime.held().pinned_bytes > before
    scarp.release_cache()
    assert runtime.held().pinned_bytes == before


def test_a_jax_array_is_read_before_the_call_returns(scarp, runtime, points, values):
    """JAX may then reuse its memory at once, whichever stream was named."""
    frames = scarp.Resampler(points, backend="cuda", stream=runtime.new_stream(), **GRID)
    frames(values)
    readings = standin_arrays.jax_module(runtime).device_put(values)
    out = maker(runtime, "cupy")(np.zeros((7, 9)))
    assert growth(runtime, partial(frames, readings, out=out))["stalls"] > 0


def test_an_array_that_names_no_stream_is_waited_for(scarp, runtime, points, values):
    make = maker(runtime, "dlpack")
    frames = scarp.Resampler(points, backend="cuda", **GRID)
    with runtime.on_stream(runtime.new_stream()):
        readings, out = make(values), make(np.zeros((7, 9)))
        frames(readings, out=out)
        assert_agrees(out.read(), reference(points, values).grid(**GRID))


@KNOWN_LIBRARIES
def test_sensors_move_on_the_gpu(scarp, runtime, library, points, values):
    make = maker(runtime, library)
    frames = scarp.Resampler(make(points[:50]), capacity=300, **GRID)
    with runtime.on_stream(runtime.new_stream()):
        frames.move(make(points))
        assert_agrees(frames(make(values)).read(), reference(points, values).grid(**GRID))


@KNOWN_LIBRARIES
def test_the_arrays_gpu_is_used_though_another_is_current(scarp, runtime, library, points, values):
    make = maker(runtime, library)
    with runtime.on_device(1):
        runtime.streams[1] = runtime.new_stream()
        nodes, readings = make(points), make(values)
    with runtime.on_stream(runtime.new_stream()):
        field = scarp.Interpolator(nodes, readings)
        image = field.grid(**GRID)
        with pytest.raises(ValueError, match="queries is on GPU 0, not on GPU 1"):
            field(make(points))
    with runtime.on_device(1):
        assert_agrees(image.read(), reference(points, values).grid(**GRID))


def wide_span(points):
    return np.r_[1e30, 1e-20 * (1 + points[1:, 0])].astype(np.float32)


def assert_right_beside_a_huge_reading(got, points):
    expected = reference(points, wide_span(points)).grid(**GRID)
    small = expected < 1e-19
    assert small.mean() > 0.8
    assert_allclose(got[small], expected[small], rtol=1e-5)


@KNOWN_LIBRARIES
def test_limits_hold_on_the_gpu(scarp, runtime, library, points, values):
    readings = maker(runtime, library)(values)
    options = {"backend": "cuda", "limits": (0.5, 2)}
    for image in (
        scarp.Interpolator(points, readings, **options).grid(**GRID),
        scarp.Resampler(points, **GRID, **options)(readings),
    ):
        assert image.read().dtype == np.float64
        assert_agrees(image.read(), reference(points, values).grid(**GRID).clip(0.5, 2))


@KNOWN_LIBRARIES
def test_an_interpolator_goes_on_in_double(scarp, runtime, library, points):
    nodes, readings = map(maker(runtime, library), (points, wide_span(points)))
    image = scarp.Interpolator(nodes, readings).grid(**GRID).read()
    assert image.dtype == np.float32
    assert_right_beside_a_huge_reading(image, points)
    with pytest.raises(ValueError, match='precision="double"'):
        scarp.Interpolator(nodes, readings, precision="single")


@EVERY_LIBRARY
def test_a_frame_that_waits_goes_on_in_double(scarp, runtime, library, points):
    make, frames = maker(runtime, library), scarp.Resampler(points, backend="cuda", **GRID)
    assert_right_beside_a_huge_reading(frames(wide_span(points)), points)
    readings, out = make(wide_span(points)), np.empty((7, 9))
    assert_right_beside_a_huge_reading(frames(readings, out=out), points)
    if library == "dlpack":
        assert_right_beside_a_huge_reading(frames(readings, out=make(0 * out)).read(), points)
    with pytest.raises(ValueError, match='precision="double"'):
        scarp.Resampler(make(points), **GRID)(readings, out=out)


@pytest.mark.parametrize("moves", [False, True])
def test_a_queued_frame_that_needs_double_is_reported(scarp, runtime, moves, points, values):
    readings = maker(runtime, "cupy")(wide_span(points))
    frames = scarp.Resampler(points, backend="cuda", capacity=300, **GRID)
    assert np.isnan(frames(readings).read()).all()
    with pytest.raises(ValueError, match=r'the last frame .* precision="double"'):
        frames.move(points) if moves else frames(values)
    assert_agrees(frames(values), reference(points, values).grid(**GRID))
    frames = scarp.Resampler(points, backend="cuda", precision="double", **GRID)
    assert_right_beside_a_huge_reading(frames(readings).read(), points)


def test_a_good_move_mends_a_bad_queued_one(scarp, runtime, points, values):
    make = maker(runtime, "cupy")
    frames = scarp.Resampler(points, backend="cuda", capacity=300, **GRID)
    frames.move(make(points * 1e300), wait=False)
    frames(make(values))
    frames.move(points)
    assert_agrees(frames(values), reference(points, values).grid(**GRID))


@pytest.mark.parametrize("changed", ["points", "values"])
def test_a_gpu_array_that_changed_is_not_pickled(scarp, runtime, changed, points, values):
    hosts = {"points": points, "values": values}
    inputs = {name: maker(runtime, "cupy")(host.copy()) for name, host in hosts.items()}
    field = scarp.Interpolator(**inputs)
    assert field.__getstate__()["arguments"][changed] is inputs[changed]
    hosts[changed][7] += 0.01
    inputs[changed].write(hosts[changed])
    with pytest.raises(ValueError, match="changed in GPU memory"):
        field.__getstate__()


def test_what_cannot_be_used_in_place_is_refused(scarp, runtime, points, values):
    make, cube = maker(runtime, "interface"), np.zeros((4, 4, 2))
    field = scarp.Interpolator(make(points), values)
    for library in ("interface", "dlpack"):
        with pytest.raises(TypeError, match=r"values .* float32 or float64, not int64"):
            scarp.Interpolator(points, maker(runtime, library)(values.astype(np.int64)))
    with pytest.raises(ValueError, match=r"queries .* unevenly spaced"):
        field(make(cube[:, :3], cube))
    with pytest.raises(ValueError, match=r"points .* backend='cuda'"):
        scarp.Interpolator(make(points), values, backend="cpu")
    with pytest.raises(ValueError, match=r"queries .* backend='cuda'"):
        scarp.Interpolator(points, values)(make(points))
    with pytest.raises(ValueError, match="bounds"):
        field.grid()
    with pytest.raises(TypeError, match=r"points .* one whole array"):
        scarp.Interpolator((make(values), make(values)), values)

    faults = {
        "read-only": lambda out: {"data": (out.start, True)},
        "masked": lambda out: {"mask": out},
        "host memory": lambda out: {"data": (values.ctypes.data, False)},
    }
    for words, fault in faults.items():
        out = make(values)
        out.overrides = fault(out)
        with pytest.raises((TypeError, ValueError), match=f"out.*{words}"):
            field(points, out=out)


@pytest.mark.parametrize("keywords", [{"per_cell": "max"}, {"clip": "hull"}])
def test_per_cell_and_clip_refuse_gpu_arrays(scarp, runtime, points, values, keywords):
    field = scarp.Interpolator(points, maker(runtime, "cupy")(values))
    with pytest.raises(ValueError, match="in host memory"):
        field.grid(**GRID, **keywords)


@KNOWN_LIBRARIES
def test_sigmas_and_outputs_stay_on_the_gpu(scarp, runtime, library, points, values):
    make, both = maker(runtime, library), ("error", "gradient")
    readings, sigmas = np.c_[values, -values], np.linspace(0.01, 0.02, len(values))
    whole = installed.Interpolator(points, readings, smooth=sigmas)
    with runtime.on_stream(runtime.new_stream()):
        frames = scarp.Resampler(points, smooth=make(sigmas), precision="double", **GRID)
        found = (*frames(make(readings), with_=both), frames.outlier)
        for each, expected in zip(
            found, (*whole.grid(**GRID, with_=both), whole.outlier), strict=True
        ):
            assert_agrees(each.read(), expected)
