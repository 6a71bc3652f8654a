import tracemalloc

import numpy as np
import pytest
import scarp
from numpy.testing import assert_allclose

GRID = {"bounds": (0, 0, 1, 1), "size": (12, 7)}


def assert_matches_a_fresh_run(image, points, values, method="sharp"):
    fresh = scarp.Interpolator(points, values, method).grid(**GRID)
    assert_allclose(image, fresh, atol=1e-3 * np.ptp(values), equal_nan=False)


def test_frames_with_dropouts_equal_fresh_runs(points, values, method):
    frames = scarp.Resampler(points, method=method, **GRID)
    image = np.empty((7, 12), np.float32)
    for frame, share in enumerate([0, 0.05, 0.7, 0]):
        kept = np.random.default_rng(frame).random(len(points)) >= share
        assert frames(np.where(kept, values + frame, np.nan), out=image) is image
        assert_matches_a_fresh_run(image, points[kept], values[kept] + frame, method)


def test_results_have_the_values_type_unless_asked(points, values, queries):
    frames = scarp.Resampler(points, queries)
    for dtype in (np.float64, np.float32, np.float64):
        assert frames(values.astype(dtype)).dtype == dtype
    assert scarp.Resampler(points, queries, precision="single")(values).dtype == np.float32
    exact = scarp.Resampler(points, queries.reshape(8, 5, 2), precision="double")(values)
    assert_allclose(exact.ravel(), scarp.Interpolator(points, values)(queries), atol=1e-9)


def test_the_number_of_channels_may_change(points, values):
    frames = scarp.Resampler(points, **GRID)
    for readings in (values, np.c_[values, -values], values):
        image = frames(readings)
        assert_matches_a_fresh_run(image, points, readings)
        assert image.to_xarray().dims[:2] == ("y", "x")


def test_an_empty_frame_warns_the_caller_and_the_stream_goes_on(points, values):
    frames = scarp.Resampler(points, **GRID)
    with pytest.warns(scarp.ScarpWarning) as caught:
        assert np.isnan(frames(values * np.nan)).all()
    assert caught[0].filename == __file__
    assert_matches_a_fresh_run(frames(values), points, values)


def test_moving_sensors(points, values):
    frames = scarp.Resampler(points[:0], capacity=200, **GRID)
    for rows in (np.s_[:200], np.s_[150:], np.s_[::2]):
        frames.move(points[rows])
        assert_matches_a_fresh_run(frames(values[rows]), points[rows], values[rows])
    with pytest.raises(ValueError, match="capacity"):
        frames.move(points)
    with pytest.raises(ValueError, match="points"):
        frames.move(points[:9] * 1e300)
    frames.move(points[:99])
    assert_matches_a_fresh_run(frames(values[:99]), points[:99], values[:99])


def test_frames_leave_nothing_behind(points, values):
    frames = scarp.Resampler(points[:20], points[:2], threads=1)
    out = frames(values[:20])
    tracemalloc.start()
    for _ in range(1000):
        frames(values[:20], out=out)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 16_000


def test_mistakes(points, values, queries):
    with pytest.raises(ValueError, match="not both"):
        scarp.Resampler(points, queries, **GRID)
    with pytest.raises(ValueError, match="capacity"):
        scarp.Resampler(points, queries).move(points)
    with pytest.raises(ValueError, match="values must have shape"):
        scarp.Resampler(points, queries)(values[1:])
