"""Shows that the harness can fail: plant_faults.py BUILD.

Each fault goes into a copy of the back end's sources. One object is compiled again, a module is
linked from it and the build's others, and a test that passes without the fault must now fail.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SUITES = "tests/cuda/backend/test_cuda_"
DEVICE_ARRAYS = (SUITES + "arrays", "device_arrays_give_*")
PACKETS = (SUITES + "packets", "packets_*")
VARIANT = "single_2.dir"


@dataclass
class Fault:
    name: str
    file: str
    right: str
    wrong: str
    test: tuple[str, str] = DEVICE_ARRAYS  # a suite, and a pattern for its tests
    object: str = ""  # part of the path of the one to compile again, if it is not the file's own
    module: str = "standin"


FAULTS = [
    Fault(
        "a missing barrier in a block",
        "kernels/common/block.cuh",
        "__syncthreads(); if (threadIdx.x < width)",
        "if (threadIdx.x < width)",
        object="load_values.cu",
    ),
    Fault(
        "a missing barrier in a warp",
        "kernels/search/packet.cuh",
        "KEY_GROUP, node); } __syncwarp();",
        "KEY_GROUP, node); }",
        object=VARIANT,
    ),
    # A ballot follows, at which the stand-in's threads meet, so only the search for races sees it.
    Fault(
        "no barrier after staged candidates are read",
        "kernels/search/packet.cuh",
        "first = in_ring(first + KEY_GROUP); } __syncwarp();",
        "first = in_ring(first + KEY_GROUP); }",
        test=PACKETS,
        object=VARIANT,
        module="counted",
    ),
    Fault(
        "a shared array overrun by four entries",
        "kernels/search/packet.cuh",
        "if (box_count > PACKET_LEAVES) {",
        "if (box_count > PACKET_LEAVES + 4) {",
        test=PACKETS,
        object=VARIANT,
    ),
    Fault(
        "the node on the rim inside a stencil",
        "kernels/search/search.cuh",
        "list.within.limit *= 1 - KEY_ROUND_OFF;",
        "list.within.limit *= 1 + KEY_ROUND_OFF;",
        test=(SUITES + "packets", "the_node_on_the_rim*"),
        object=VARIANT,
    ),
    Fault(
        "a missing stream synchronisation",
        "src/cuda/runtime/queue.c",
        "gpu_check(cudaStreamSynchronize(stream),",
        "gpu_check(cudaSuccess,",
    ),
    Fault(
        "a missing wait between streams",
        "src/cuda/runtime/staging.c",
        "cudaStreamWaitEvent(stream, staging->copied[staging->turn], 0)",
        "cudaSuccess",
        test=(SUITES + "streams", "a_host_array_may_be_reused*"),
    ),
    Fault(
        "a call that does not go behind the last",
        "src/cuda/runtime/queue.c",
        "return cudaStreamWaitEvent(queue->stream,",
        "return cudaSuccess; cudaStreamWaitEvent(queue->stream,",
        test=(SUITES + "streams", "the_stream_of_each_thread*"),
    ),
    Fault(
        "a cell range off by one",
        "kernels/search/packet.cuh",
        "items = box_count * GPU_LEAF;",
        "items = box_count * GPU_LEAF - (box_count > 0);",
        test=("tests/library/test_agreement", "every_weight_and_support"),
        object=VARIANT,
    ),
    Fault(
        "a missing bounds guard",
        "kernels/fit/load_values.cu",
        "if (i < model.bvh.sorted->nodes) { const size_t at",
        "{ const size_t at",
    ),
    Fault(
        "an uninitialised buffer",
        "kernels/fit/load_values.cu",
        "members_of_channel(rows)[slot] = members;",
        "members_of_channel(rows)[slot] |= members;",
    ),
    Fault(
        "a leading dimension that cuBLAS forbids",
        "src/cuda/global_gemm.c",
        "room = (int)job->model.room;",
        "room = n;",
    ),
    # This one gives NaN, which the back end answers by summing directly: right, but slowly.
    Fault(
        "a leading dimension that cuBLAS allows",
        "src/cuda/global_gemm.c",
        "height = (int)p->height,",
        "height = m,",
        test=(SUITES + "work", "cublas_*"),
        module="counted",
    ),
]


def plant(fault, sources):
    """Line breaks and indentation do not count."""
    for folder in ("kernels", "src"):
        shutil.copytree(ROOT / folder, sources / folder)
    path = sources / fault.file
    planted, places = re.subn(
        r"\s+".join(map(re.escape, fault.right.split())), lambda _: fault.wrong, path.read_text()
    )
    if places != 1:
        sys.exit(f"{fault.file} has {places} places for {fault.name}; update {__file__}")
    path.write_text(planted)


def command_for(build, target):
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        if Path(entry["directory"], words[words.index("-o") + 1]).resolve() == target:
            return words
    sys.exit(f"the build does not say how {target} is compiled")


def build_module(build, fault, folder):
    plant(fault, folder)
    listed = (build / fault.module / "objects.txt").read_text().splitlines()
    objects = [Path(line).resolve() for line in listed]
    (replaced,) = [path for path in objects if (fault.object or fault.file) in str(path)]
    words = command_for(build, replaced)
    for part in ("kernels", "src"):
        words = [word.replace(str(ROOT / part), str(folder / part)) for word in words]
    words[words.index("-o") + 1] = planted = folder / "planted.o"
    subprocess.run([*words, "-O0", "-w"], cwd=build, check=True)

    linker = command_for(build, next(path for path in objects if VARIANT in str(path)))[0]
    runtime = build / "tests/cuda/standin/libcuda_standin.so"
    objects[objects.index(replaced)] = planted
    flags = ["-shared", "-Wl,--wrap=dlopen", f"-Wl,-rpath,{runtime.parent}"]
    output = folder / "libscarp_cuda.so"
    subprocess.run([linker, *flags, *objects, runtime, "-o", output], check=True)
    for library in (build / fault.module).glob("libscarp.so*"):
        shutil.copy(library, folder)


@cache
def complaint(build, test, folder):
    """What the test has against the module in the folder, or None."""
    suite, pattern = test
    environment = {**os.environ, "LD_LIBRARY_PATH": str(folder), "SCARP_TEST_LIGHT": "0"}
    command = [build / suite, "cuda", pattern]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if "[ RUN      ]" not in run.stdout:
        sys.exit(f"{suite} ran no test like {pattern}:\n{run.stdout}{run.stderr}")
    if run.returncode == 0 and "stand-in misuse" not in run.stderr:
        return None
    return run.stderr.partition("\n")[0] or f"exit status {run.returncode}"


def main():
    build, missed = Path(sys.argv[1]).resolve(), 0
    for fault in FAULTS:
        if not (build / fault.module).is_dir():
            print(f"skipped {fault.name}: only GCC builds the {fault.module} module")
            continue
        if found := complaint(build, fault.test, build / fault.module):
            sys.exit(f"{fault.test} fails with no fault planted: {found}")
        with tempfile.TemporaryDirectory() as folder:
            build_module(build, fault, Path(folder))
            found = complaint(build, fault.test, folder)
        print(f"caught {fault.name}:\n    {found}" if found else f"MISSED {fault.name}", flush=True)
        missed += not found
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
