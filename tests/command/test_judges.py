"""compare, check and devices."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, close, pixels, report, save, scarp, scatter, step, table, tool

NO_GPU = {**os.environ, "CUDA_VISIBLE_DEVICES": ""}


def scores(line):
    heading, *rows = scarp(line).stdout.splitlines()
    assert heading.split() == ["method", "mean", "error", "RMSE", "seconds", "unanswered"]
    return {row.split()[0]: np.array(row.split()[1:], float) for row in rows}


def test_compare_ranks_the_methods_on_a_jump(points):
    found = scores("compare points.csv")
    assert list(found) == ["nearest", "shepard", "weno", "sharp", "smooth"]
    assert 0 < found["sharp"][0] < found["weno"][0] < found["shepard"][0]
    said = report("compare points.csv")
    assert (said["nodes"], said["queries"]) == (600, 600)
    close(said["sharp_rmse"], found["sharp"][1], 1e-4)


@pytest.mark.parametrize("stretch", [1, 5])
def test_compare_withholds_each_node_with_its_repeats(stretch):
    x, y, z = scatter(9, 3)  # fewer than ten, so each is a fold
    save("p.csv", x=np.r_[x, x], y=np.r_[y, y], z=np.r_[z - 1, z + 1])
    distance = np.hypot(x[:, None] - x, stretch * (y[:, None] - y)) + np.diag([np.inf] * 9)
    weight = distance**-2
    found = scores(f"compare p.csv --radius inf --precision double --scale 1,{stretch}")
    assert "sharp" not in found
    guesses = {"nearest": z[distance.argmin(axis=1)], "shepard": weight @ z / weight.sum(axis=1)}
    for method, guess in guesses.items():
        close(found[method][:2], [abs(guess - z).mean(), np.sqrt(((guess - z) ** 2).mean())], 1e-5)


def layout(name):
    if name == "tracks":
        return np.reshape(np.meshgrid(np.linspace(0, 1, 200), np.linspace(0, 1, 10)), (2, -1))
    if name == "clusters":
        return np.repeat(scatter(40), 50, axis=1) + 0.03 * scatter(2000, seed=2)
    return scatter(2000)


@pytest.mark.parametrize("name", ["tracks", "clusters", "uniform"])
def test_compare_is_within_twice_the_error_of_the_map(name):
    def truth(x, y):
        return np.sin(6 * x) * np.cos(5 * y) + (np.hypot(x - 0.5, y - 0.45) < 0.3)

    x, y = layout(name)
    save("p.csv", x=x, y=y, z=truth(x, y))
    said = report("compare p.csv")
    for method in ("shepard", "weno", "sharp"):
        cells = table(scarp(f"grid p.csv -o - --size 100 --method {method}").stdout)
        error = abs(cells.z - truth(cells.x, cells.y)).mean()
        assert 0.5 < said[f"{method}_mean_error"] / error < 2


def test_compare_measures_on_the_sphere():
    Path("p.csv").write_text("lon,lat,z\n179,0,1\n-179,0,1\n170,0,5\n169,0,5\n")
    assert scores("compare p.csv")["nearest"][0] == 0


def test_compare_needs_two_nodes():
    assert "2 positions" in scarp("compare -", status=1, stdin="0,0,1\n0,0,2\n").stderr


def verdicts(done):
    """Each row's method, precision, pair and quantity, and its count and verdict."""
    rows = re.findall(r"^(\w+) +(\w+) +(\w+ to \w+) +(\w+) +(\d+) .* (\w+)$", done.stdout, re.M)
    return {row[:4]: (int(row[4]), row[5]) for row in rows}


def test_check_alone_covers_every_method_and_precision():
    done = scarp("check --backend cpu")
    assert list(verdicts(done).values()) == [(2000, "agree")] * 12
    assert "CUDA went unchecked" in done.stdout


def test_check_samples_a_large_input():
    x, y = scatter(12_000)
    save("p.csv", x=x, y=y, z=step(x, y))
    assert verdicts(scarp("check p.csv --method weno --precision single --backend cpu")) == {
        ("weno", "single", "cpu to reference", "indicators"): (4000, "agree"),
        ("weno", "single", "cpu to reference", "values"): (3666, "agree"),
    }


@pytest.fixture(scope="module")
def wrong_backend(tmp_path_factory):
    library = tmp_path_factory.mktemp("fault") / "wrong_backend.so"
    tool(f"cc -shared -fPIC -I{ROOT}/include {ROOT}/tests/command/wrong_backend.c -o {library}")
    return lambda fault: {**os.environ, "LD_PRELOAD": str(library), "FAULT": fault}


def test_a_huge_reading_elsewhere_hides_no_fault(points, wrong_backend):
    x, y, z = points
    save("p.csv", x=x, y=y, z=np.where(x + y > 1.9, 4e9, z))
    line = "check p.csv --method shepard --precision double --backend cpu"
    scarp(line)
    scarp(line, status=1, env=wrong_backend("cpu values all"))


@pytest.mark.parametrize(
    ("fault", "precisions"),
    [
        ("cpu values all", ["single", "double"]),
        ("cuda values all", ["single", "double"]),
        ("cuda values one", ["double"]),
        ("cuda values nan", ["single", "double"]),
        ("cuda indicators nan", ["single", "double"]),
        ("cuda indicators one", ["double"]),
    ],
)
def test_check_fails_on_a_wrong_back_end(points, wrong_backend, fault, precisions):
    backend, quantity, _ = fault.split()
    done = scarp("check points.csv --method weno --size 50x30", status=1, env=wrong_backend(fault))
    found = verdicts(done)
    assert found["weno", "double", "cuda to cpu", "values"][0] in (1499, 1500)
    pairs = [f"{backend} to reference"] + ["cuda to cpu"] * (backend == "cuda")
    expected = {("weno", p, pair, quantity) for p in precisions for pair in pairs}
    differing = {row for row, (_, verdict) in found.items() if verdict == "DIFFER"}
    assert {row for row in differing if backend == "cuda" or row[2] != "cuda to cpu"} == expected
    assert "unchecked" not in done.stdout


@pytest.mark.parametrize("quantity", ["errors", "gradients"])
def test_check_fails_on_a_wrong_output(points, wrong_backend, quantity):
    line = "check points.csv --with error,gradient --backend cpu --precision double"
    found = verdicts(scarp(line, status=1, env=wrong_backend(f"cpu {quantity} one")))
    assert [row[3] for row, (_, verdict) in found.items() if verdict == "DIFFER"] == [quantity]


def test_without_a_gpu_cuda_is_explained_and_never_replaced(points):
    rows = [row.split(maxsplit=2) for row in scarp("devices", env=NO_GPU).stdout.splitlines()]
    states = [("cuda", "unusable"), ("cpu", "usable"), ("reference", "usable")]
    assert [tuple(row[:2]) for row in rows] == states
    reason = rows[0][2]
    for line in ("grid points.csv -o out.npy", "edges points.csv", "check"):
        assert reason in scarp(f"{line} --backend cuda", status=3, env=NO_GPU).stderr
    assert f"CUDA went unchecked: {reason}" in scarp("check --method weno", env=NO_GPU).stdout


def assert_cuda_agrees(env):
    assert scarp("devices", env=env).stdout.startswith("cuda       usable")
    done = scarp("check --backend cuda --size 40x30", env=env)
    assert [verdict for _, verdict in verdicts(done).values()] == ["agree"] * 36
    assert verdicts(done)["sharp", "single", "cuda to cpu", "values"][0] == 1200
    assert "misuse" not in done.stderr


def test_check_on_a_gpu():
    if not scarp("devices").stdout.startswith("cuda       usable"):
        pytest.skip("there is no usable GPU")
    assert_cuda_agrees(None)


def test_check_on_the_stand_in(stand_in):
    assert_cuda_agrees(stand_in)


def test_frames_on_the_stand_in(points, stand_in):
    x, y, z = points
    save("p.csv", t=np.arange(600) % 2, x=x, y=y, z=z)
    for line in ("grid p.csv --time t --values z", "stream points.csv"):
        frames = []
        for backend in ("cuda", "cpu"):
            options = f"-o out.nc --size 9x7 --precision double --backend {backend}"
            said = report(f"{line} {options}", env=stand_in, stdin=f"{','.join(map(str, z))}\n" * 2)
            assert (said["backend"], said["frames"]) == (backend, 2)
            frames.append(pixels("out.nc"))
        close(*frames, 1e-7)
