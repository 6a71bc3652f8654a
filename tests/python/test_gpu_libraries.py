"""The arrays and streams of CuPy, PyTorch, JAX and Numba. Each test runs with the real library on a
GPU, and with its imitation on the stand-in for CUDA."""

import gc
import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import standin_arrays
from gpu_libraries import LIBRARIES
from test_device import GRID, assert_agrees, installed, reference, runtime, scarp  # noqa: F401
from test_docs import ROOT, examples

SHAPE = GRID["size"][::-1]


def real(name):
    """./dev gpu has found a GPU and this library, so it takes nothing for a reason to skip."""
    give_up = pytest.fail if os.environ.get("SCARP_TEST_NEEDS_GPU") else pytest.skip
    try:
        module = importlib.import_module(name)
    except ImportError as cause:
        give_up(f"needs a GPU and {name}: {cause}")
    library = LIBRARIES[name](module, np.ones((8192, 8192), np.float32))
    if not library.has_gpu():
        give_up(f"{name} finds no GPU")
    return library


@pytest.fixture
def gpu(request, monkeypatch):
    """A library, with the copy of Scarp that goes with it as `gpu.scarp`."""
    kind, name = request.param
    if kind == "real":
        library = real(name)
        library.scarp = installed
    else:
        module = standin_arrays.MODULES[name](request.getfixturevalue("runtime"))
        monkeypatch.setitem(sys.modules, name, module)
        library = LIBRARIES[name](module, np.ones((2, 2), np.float32))
        library.scarp = request.getfixturevalue("scarp")
        assert library.has_gpu()
    yield library
    gc.collect()  # now, and not in a later test's capture


def with_each(*names):
    cases = [(kind, name) for kind in ("real", "imitated") for name in names]
    return pytest.mark.parametrize("gpu", cases, indirect=True, ids="_".join)


WITH_ALL = with_each(*LIBRARIES)
WITH_STREAMS = with_each("cupy", "torch", "numba.cuda")
WITH_OWN_RESULTS = with_each("cupy", "torch")
NAMED_OR_NOT = pytest.mark.parametrize("named", [False, True], ids=["own_stream", "named_stream"])


def warmed_up(gpu, points, **options):
    """A first frame allocates, and its waits would hide a missing one."""
    frames = gpu.scarp.Resampler(points, backend="cuda", **GRID, **options)
    frames(np.zeros(len(points)))
    return frames


def blank(gpu):
    return gpu.array(np.full(SHAPE, np.nan, np.float32))


@WITH_ALL
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_input_may_be_on_the_gpu(gpu, dtype, method, points, values, queries):
    hosts = [array.astype(dtype) for array in (points, values, queries)]
    nodes, readings, where = map(gpu.array, hosts)
    field = gpu.scarp.Interpolator(nodes, readings, method)
    got = field(where, out=np.full(len(queries), np.nan))
    assert "cuda" in repr(field)
    assert_agrees(got, installed.Interpolator(*hosts[:2], method, backend="reference")(hosts[2]))


@WITH_OWN_RESULTS
def test_results_are_of_the_inputs_kind(gpu, points, values, queries):
    nodes, expected = gpu.array(points), reference(points, values)
    field = gpu.scarp.Interpolator(nodes, gpu.array(values))
    answers, image = field(gpu.array(queries)), field.grid(**GRID)
    assert type(answers) is type(image) is type(nodes)
    assert_agrees(gpu.read(answers), expected(queries))
    assert_agrees(gpu.read(image), expected.grid(**GRID))


@WITH_OWN_RESULTS
def test_slices_are_used_in_place(gpu, points, values, queries):
    table = gpu.array(np.column_stack([values, points, -values]))
    wide = gpu.array(np.full((len(queries), 5), 7.0))
    gpu.scarp.Interpolator(table[::2, 1:3], table[::2, ::3])(gpu.array(queries), out=wide[:, 1::2])
    both = np.column_stack([values, -values])
    assert_agrees(gpu.read(wide)[:, 1::2], reference(points[::2], both[::2])(queries))
    assert (gpu.read(wide)[:, ::2] == 7).all()


@WITH_ALL
def test_inputs_that_are_still_being_computed_are_waited_for(gpu, points, values, queries):
    expected = reference(points, values)
    assert_agrees(
        warmed_up(gpu, points)(gpu.late(values), out=np.empty(SHAPE)), expected.grid(**GRID)
    )
    field = gpu.scarp.Interpolator(gpu.late(points), values)
    assert_agrees(field(gpu.late(queries), out=np.empty(len(queries))), expected(queries))


@WITH_STREAMS
@NAMED_OR_NOT
def test_a_frame_keeps_its_place_on_the_arrays_stream(gpu, named, points, values):
    frames = warmed_up(gpu, points, stream=gpu.new_stream() if named else None)
    with gpu.on(gpu.new_stream()):
        out, zeros = blank(gpu), gpu.array(np.zeros_like(values))
        readings = gpu.late(values)
        frames(readings, out=out)
        gpu.assign(readings, zeros)
        assert_agrees(gpu.read(out), reference(points, values).grid(**GRID))


@with_each("jax")
def test_an_immutable_array_is_refused_as_out(gpu, points, values):
    out = blank(gpu)
    with pytest.raises(TypeError, match=r"out cannot be a JAX array.*from_dlpack"):
        warmed_up(gpu, points)(gpu.array(values), out=out)
    assert np.isnan(gpu.read(out)).all()


@WITH_OWN_RESULTS
@NAMED_OR_NOT
def test_a_frame_can_be_captured_in_a_graph(gpu, named, points, values):
    frames = warmed_up(gpu, points, stream=gpu.new_stream() if named else None)
    stream = gpu.new_stream()
    with gpu.on(stream):
        readings, out = gpu.array(values), blank(gpu)
        replay = gpu.capture(stream, lambda: frames(readings, out=out))
        for factor in (2, -1):
            gpu.assign(readings, gpu.array(factor * values))
            replay()
            assert_agrees(gpu.read(out), reference(points, factor * values).grid(**GRID))
    assert_agrees(frames(values), reference(points, values).grid(**GRID))


@WITH_OWN_RESULTS
def test_a_named_stream_can_be_captured(gpu, points, values):
    """The arrays' own stream is the default one, which no capture may touch."""
    stream = gpu.new_stream()
    frames = warmed_up(gpu, points, stream=stream)
    readings, out, default = gpu.array(values), blank(gpu), gpu.current_stream()
    gpu.read(out)

    def work():
        with gpu.on(default):
            frames(readings, out=out)

    with gpu.on(stream):
        replay = gpu.capture(stream, work)
        assert np.isnan(gpu.read(out)).all()
        replay()
        assert_agrees(gpu.read(out), reference(points, values).grid(**GRID))


@WITH_OWN_RESULTS
def test_a_moving_frame_can_be_captured(gpu, points, values):
    frames, stream = warmed_up(gpu, points, capacity=len(points)), gpu.new_stream()
    with gpu.on(stream):
        nodes, readings, out = gpu.array(points), gpu.array(values), blank(gpu)
        replay = gpu.capture(
            stream, lambda: (frames.move(nodes, wait=False), frames(readings, out=out))
        )
        for moved in (points**2, 1 - points):
            gpu.assign(nodes, gpu.array(moved))
            replay()
            assert_agrees(gpu.read(out), reference(moved, values).grid(**GRID))


@WITH_ALL
def test_a_move_goes_behind_the_work_that_makes_its_points(gpu, points, values):
    frames = warmed_up(gpu, 1 - points, capacity=len(points))
    frames.move(gpu.late(points), wait=False)
    assert_agrees(frames(values), reference(points, values).grid(**GRID))


@WITH_OWN_RESULTS
def test_a_queued_move_is_blamed_by_the_next_frame_that_waits(gpu, points, values):
    frames = warmed_up(gpu, points, capacity=len(points))
    frames.move(gpu.array(points * 1e300), wait=False)
    assert np.isnan(gpu.read(frames(gpu.array(values)))).all()
    with pytest.raises(ValueError, match=r"^points: row 0 .* past the limit"):
        frames(values)
    frames.move(gpu.array(points), wait=False)
    assert_agrees(frames(values), reference(points, values).grid(**GRID))


@with_each("cupy")
def test_a_failed_call_may_be_the_last_on_its_stream(gpu, points, values):
    frames = warmed_up(gpu, points, capacity=len(points))
    with gpu.on(gpu.new_stream()), pytest.raises(ValueError, match="past the limit"):
        frames.move(gpu.array(points * 1e300))
    gc.collect()  # CuPy destroys the stream
    frames.move(points)
    assert_agrees(frames(values), reference(points, values).grid(**GRID))


@with_each("cupy")
@pytest.mark.parametrize("how", [{}, {"wait": False}], ids=["move", "queued_move"])
def test_the_per_thread_stream_is_another_in_each_thread(gpu, how, points, values):
    with gpu.module.cuda.Stream(ptds=True):
        frames = gpu.scarp.Resampler(gpu.array(points / 9), capacity=len(points), **GRID)
        gpu.read(frames(gpu.array(values)))
        frames.move(gpu.late(points), **how)

    def frame():
        with gpu.module.cuda.Stream(ptds=True):
            return gpu.read(frames(gpu.array(values)))

    with ThreadPoolExecutor(1) as other_thread:
        assert_agrees(other_thread.submit(frame).result(), reference(points, values).grid(**GRID))


@with_each("cupy")
def test_the_manuals_examples(gpu, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "scarp", gpu.scarp)
    script = examples(ROOT / "docs/python.md", on_gpu=True)
    assert "cupy" in script
    exec(script, {})
