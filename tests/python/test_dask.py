"""Tiled grids against whole ones, in double precision, where a thin halo cannot hide."""

from dataclasses import replace

import dask
import dask.dataframe as dd
import layouts
import numpy as np
import pandas as pd
import pytest
import scarp
from numpy.testing import assert_allclose
from scarp.dask import _cells, _extremes, _halo, _leaves, _pyramid, _shuffle

GRID = {"bounds": (0, 0, 1, 1), "size": (50, 40)}


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        yield


@pytest.fixture
def groups(monkeypatch):
    """Several, so that some cubes lie in more than one."""
    monkeypatch.setattr(_leaves, "_GROUP_ROWS", 1200)


@pytest.fixture
def tile_rows(monkeypatch):
    """The number of rows that each computed tile received."""
    counts, paint = [], _shuffle.Painter.__call__

    def counting(self, rows):
        counts.append(len(rows))
        return paint(self, rows)

    monkeypatch.setattr(_shuffle.Painter, "__call__", counting)
    return counts


def assert_tiles_match(table, grid=GRID, chunks=16, **options):
    coords = list(table.columns[:-1])
    whole = scarp.Interpolator(table[coords], table.iloc[:, -1], threads=1, **options).grid(**grid)
    points = dd.from_pandas(table, npartitions=3)
    tiled = scarp.dask.grid(points, coords=coords, chunks=chunks, **grid, **options)
    assert np.isfinite(whole).any()
    assert_allclose(tiled.compute(), np.asarray(whole), rtol=0, atol=1e-7, strict=True)


@pytest.fixture
def tight(monkeypatch):
    """A cell for each point and a block for each sample, so that halos have nothing to spare."""
    monkeypatch.setattr(_cells.Ruler, "starts", lambda self, keys: keys)
    monkeypatch.setattr(_leaves, "_SAMPLES_PER_LEAF", 0)
    monkeypatch.setattr(_halo, "_LEAST_BLOCKS", 10**9)


@pytest.mark.parametrize("layout", [layouts.uniform, layouts.clusters, layouts.lattice])
def test_the_tightest_halos(layout, method, tight):
    assert_tiles_match(layouts.table(layout, 3000), method=method)


@pytest.mark.parametrize("fault", [{"hops": 1}, {"rank": 9}], ids=str)
def test_a_thinner_halo_is_noticed(monkeypatch, tight, fault):
    right = _halo.Dependence.of
    monkeypatch.setattr(_halo.Dependence, "of", lambda *given: replace(right(*given), **fault))
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        assert_tiles_match(layouts.table(layouts.uniform, 3000))


def with_dropouts_and_repeats(table):
    table.loc[::9, "z"] = np.nan
    return pd.concat([table, table[::5].assign(z=table.z[::5] + 0.1)], ignore_index=True)


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        (layouts.hole, {}),
        (layouts.ring, {"scale": (3, 0.7)}),
        (layouts.tracks, {"stretch": (2, -3)}),
        (layouts.clusters, {"stretch": (0.1, 0.2), "max_distance": 0.3}),
    ],
)
def test_gaps_wider_than_a_halo(layout, options, groups):
    table = with_dropouts_and_repeats(layouts.table(layout, 5000))
    assert_tiles_match(table, {"bounds": (-0.5, -0.1, 1.1, 1.2), "size": 36}, 12, **options)


@pytest.mark.parametrize(
    ("layout", "degrees", "options"),
    [(layouts.hole, 170, {}), (layouts.tracks, 60, {"stretch": (2, 3)}), (layouts.ring, 0.01, {})],
)
def test_gaps_on_the_sphere(layout, degrees, options, groups, tile_rows):
    table = with_dropouts_and_repeats(layouts.table(layout, 5000))
    table["x"], table["y"] = (table.x - 0.5) * degrees + 179, (table.y - 0.5) * degrees + 4
    assert_tiles_match(table, {"size": 36}, 9, lonlat=True, **options)
    assert min(tile_rows) < len(table) / 2


def test_a_gap_in_three_dimensions(groups):
    table = pd.DataFrame(np.random.default_rng(0).random((6000, 4)) * (8, 1, 1, 1))
    table = table[(table[0] < 2) | (table[0] > 3.5)]
    assert_tiles_match(table, {"size": (24, 4, 4)}, 4)


def test_distant_cubes_are_noticed(monkeypatch):
    right = _pyramid.Pyramid.complete
    monkeypatch.setattr(_pyramid.Pyramid, "complete", lambda *given: (right(*given)[0], []))
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        assert_tiles_match(layouts.table(layouts.hole, 3000))


@pytest.mark.parametrize("layout", layouts.LAYOUTS)
def test_awkward_layouts(layout, method):
    assert_tiles_match(layouts.table(layout, 4000), method=method)


@pytest.mark.parametrize(
    "options",
    [
        {"radius": 0.05},
        {"stencil_radius": 0.1},
        {"radius": 0.03, "stencil_radius": 0.08},
        {"max_distance": 0.05},
        {"scale": (1, 7)},
        {"spread": 30},
        {"limits": (0.2, None)},
        {"limits": (None, -5)},
        {"limits": (-np.inf, np.inf)},
    ],
    ids=str,
)
def test_options(options, method, tight):
    assert_tiles_match(layouts.table(layouts.clusters, 3000), method=method, **options)


@pytest.mark.parametrize("dimensions", [1, 3, 5])
def test_other_dimensions(dimensions):
    table = pd.DataFrame(np.random.default_rng(0).random((2000, dimensions + 1)) ** 3)
    side = round(600 ** (1 / dimensions))
    assert_tiles_match(table, {"size": side}, chunks=side * 2 // 3 + (dimensions == 5))


@pytest.mark.parametrize("bounds", [(150, -30, -150, 30), (0, 60, 360, 90)])
def test_across_the_date_line_and_round_a_pole(bounds):
    table = layouts.table(layouts.uniform, 6000)
    table["x"], table["y"] = table.x * 720 - 360, np.minimum(table.y * 140 - 49, 90)
    assert_tiles_match(table, {**GRID, "bounds": bounds}, lonlat=True)


def test_default_bounds_cross_the_date_line():
    table = layouts.table(layouts.uniform, 1000).sort_values("x")
    table["x"] = (table.x * 20 + 350) % 360 - 180
    assert_tiles_match(table.reset_index(drop=True), {"res": (1, 0.1)}, lonlat=True)


@pytest.mark.parametrize("count", [1, 2, 11, 19, 45])
def test_fewer_points_than_a_neighbourhood(count):
    assert_tiles_match(layouts.table(layouts.uniform, count), chunks=30)


def test_missing_values_and_channels():
    table = layouts.table(layouts.uniform, 4000)
    table["east"] = table.z.where(table.x > 0.7) * 1000
    table["none"] = np.nan
    table.loc[::7, "x"] = np.nan
    names = ["z", "east", "none"]
    with pytest.warns(scarp.ScarpWarning):
        whole = scarp.Interpolator(table[["x", "y"]], table[names]).grid(size=30).to_xarray()
    with pytest.warns(scarp.ScarpWarning, match="'none'"):
        points = dd.from_pandas(table, npartitions=4)
        tiled = scarp.dask.grid(points, size=30, values=names, chunks=16, xarray=True)
    assert tiled.chunks == ((16, 14), (16, 14), (1, 1, 1))
    assert tiled.coords.equals(whole.coords)
    assert_allclose(tiled, whole, rtol=0, atol=1e-5)


@pytest.mark.parametrize(("repeats", "grouped"), [(1, False), (40, True)])
def test_the_limits_and_the_spread_are_those_of_the_merged_nodes(monkeypatch, repeats, grouped):
    calls, group = [], _extremes._by_grouping
    monkeypatch.setattr(_extremes, "_by_grouping", lambda *given: calls.append(1) or group(*given))
    table = pd.concat([layouts.table(layouts.uniform, 8000 // repeats)] * repeats)
    table["z"] += np.random.default_rng(0).normal(size=len(table))
    # The wildest rows cancel out, though they are in different partitions.
    table.iloc[-9:, :2] = table.iloc[:9, :2].to_numpy()
    table.iloc[:9, 2], table.iloc[-9:, 2] = 1e4, -1e4
    table = table.reset_index(drop=True)
    assert_tiles_match(table)
    # With so small a stencil and a given epsilon every indicator is the spread, which then sets
    # each weight.
    assert_tiles_match(table, method="weno", stencil_radius=0.02, epsilon=1e-3)
    assert bool(calls) == grouped


# A tile that touches the ring's centre has a whole quarter of the ring as nearest nodes.
@pytest.mark.parametrize(
    ("layout", "most"),
    [(layouts.uniform, 20_000), (layouts.strays, 20_000), (layouts.ring, 50_000)],
)
def test_a_tile_gets_only_the_points_near_it(layout, most, tile_rows):
    points = dd.from_pandas(layouts.table(layout, 100_000), npartitions=4)
    scarp.dask.grid(points, (0, 0, 1, 1), 256, chunks=64, method="shepard").compute()
    assert len(tile_rows) == 16
    assert max(tile_rows) < most


def test_a_bridged_tile_gets_a_small_part_of_the_points(monkeypatch):
    counts = []

    def count(self, rows):
        counts.append(len(rows) + len(self.stand_ins))
        return np.zeros((*self.tile.shape, 1))

    monkeypatch.setattr(_shuffle.Painter, "__call__", count)
    points = dd.from_pandas(layouts.table(layouts.uniform, 100_000), npartitions=4)
    scarp.dask.grid(points, (0, 0, 1, 1), 256, chunks=64).compute()
    assert len(counts) == 16
    assert max(counts) < 20_000


def test_tiles_in_a_gap_get_only_the_rims_of_clusters(tile_rows):
    table = layouts.table(layouts.uniform, 100_000)
    table[["x", "y"]] = table[["x", "y"]] / 20 + 0.9 * (np.arange(len(table)) % 2)[:, None]
    points = dd.from_pandas(table, npartitions=4)
    scarp.dask.grid(points, (0.2, 0.2, 0.8, 0.8), 64, chunks=32, method="shepard").compute()
    assert len(tile_rows) == 4
    assert max(tile_rows) < 25_000


def test_the_result_is_lazy_and_float32_follows_the_values(tile_rows):
    table = layouts.table(layouts.uniform, 500).astype({"z": "float32"})
    tiled = scarp.dask.grid(dd.from_pandas(table, npartitions=2), **GRID, chunks=(20, 25))
    assert (tiled.shape, tiled.dtype, tile_rows) == ((40, 50), np.float32, [])
    assert tiled[:20, :25].compute().dtype == np.float32
    assert len(tile_rows) == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"radius": np.inf, "method": "shepard"}, "every tile"),
        ({"coords": ["x", "q"]}, "coords"),
        ({"values": "q"}, "values"),
        ({"limits": (1, 0)}, "limits"),
        ({"chunks": 0}, "chunks"),
        ({"chunks": 1, "size": 10**5}, "tiles"),
        ({"bounds": (0, 0, 1)}, "bounds"),
        ({"coords": ["x", "z"], "lonlat": True}, "column 'z' runs from"),
    ],
)
def test_mistakes(keywords, message):
    points = dd.from_pandas(layouts.table(layouts.uniform, 50) * [1, 1, 500], npartitions=2)
    with pytest.raises(ValueError, match=message):
        scarp.dask.grid(points, **keywords)


def test_a_table_that_changes_between_readings_is_refused():
    table = pd.DataFrame(np.random.default_rng(1).random((200, 3)), columns=["x", "y", "z"])
    points = dd.from_pandas(table, 2).map_partitions(
        lambda part: part + np.random.default_rng().random()
    )
    with pytest.raises(ValueError, match="persist"):
        scarp.dask.grid(points, size=4)
    assert np.isfinite(scarp.dask.grid(points.persist(), size=4).compute()).all()


def test_a_file_that_changes_before_the_result_is_computed_is_refused(tmp_path):
    table = layouts.table(layouts.uniform, 400)
    table = table.assign(**dict.fromkeys("abcdefghijk", 0.5))  # Dask then reads files in groups
    paths = [tmp_path / f"{part}.parquet" for part in range(25)]
    for part, path in enumerate(paths):
        table[part::25].to_parquet(path)
    tiled = scarp.dask.grid(dd.read_parquet(paths), **GRID, chunks=25)
    assert_allclose(tiled, scarp.Interpolator(table[["x", "y"]], table.z).grid(**GRID), atol=1e-7)
    table[3::25].assign(z=table.z[3::25].to_numpy()[::-1]).to_parquet(paths[3])
    with pytest.raises(ValueError, match="persist"):
        tiled.compute()
