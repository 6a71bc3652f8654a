"""Holds the single-precision fit and evaluate kernels, as nvcc compiled them, to their budget.

check.py PTXAS FOLDER_2D FOLDER_3D reads what keep_report left there, and prints a table. For a GPU
that the module was not built for, it assembles just those kernels from the same PTX.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import ptx

KERNELS = (
    "find_node_radii",
    "fit_weno",
    "make_offers",
    "make_records",
    "store_supports",
    "evaluate_mean",
    "evaluate_sharp",
    "evaluate_global",
)
ARCHITECTURES = ("80", "90", "120")
MOST_REGISTERS = {2: 64, 3: 255}
# What kernels/tuning.h allows those that would spill at 64.
ROOMIER = {
    ("make_records", 2): 80,
    ("find_node_radii", 2): 80,
    ("store_supports", 2): 80,
    ("evaluate_mean", 2): 80,
    ("evaluate_sharp", 2): 80,
}
SKIPPED = 77

USAGE = re.compile(
    r"Compiling entry function '(?P<name>\w+)' for 'sm_(?P<architecture>\d+)'.*?"
    r"Function properties for (?P=name)\s+(?P<stack>\d+) bytes stack frame, "
    r"(?P<stores>\d+) bytes spill stores, (?P<loads>\d+) bytes spill loads.*?"
    r"Used (?P<registers>\d+) registers",
    re.DOTALL,
)


def label_of(mangled):
    """The name of a kernel that has a budget, or None."""
    name = next((name for name in KERNELS if f"{len(name)}{name}" in mangled), None)
    return name and name + " (sphere)" * (f"{name}ILb1E" in mangled)


def resource_faults(usage, registers):
    limits = {"stack": 0, "stores": 0, "loads": 0, "registers": registers}
    words = {"stack": "bytes of stack", "stores": "bytes spilled", "loads": "bytes reloaded"}
    return [
        f"{usage[item]} {words.get(item, item)}"
        for item, limit in limits.items()
        if int(usage[item]) > limit
    ]


def is_neighbour_loop(loop):
    """Every loop is, but an outermost one that stores results: that is the loop over channels."""
    stores = any(opcode.startswith(("st.global", "st.f", "st.b")) for opcode in loop.own)
    return loop.depth > 1 or loop.is_innermost or not stores


def precision_faults(body):
    loops = [loop for loop in ptx.loops_of(body) if is_neighbour_loop(loop)]
    opcodes = {opcode for loop in loops for opcode in loop.own}
    if not any(".f32" in opcode for opcode in opcodes):
        return ["no neighbour loop was found"]
    # A call could hide anything.
    doubles = [opcode for opcode in opcodes if ".f64" in opcode or opcode.startswith("call")]
    return [f"{opcode} in a neighbour loop" for opcode in sorted(doubles)]


def check_the_check():
    def nest(outer, inner):
        return f"$A:\n{outer} %a;\n$B:\nadd.f32 %a;\n{inner} %a;\n@%p bra $B;\n@%p bra $A;\nret;"

    assert not precision_faults("mul.f64 %a;\n" + nest("mul.f32", "mul.f32"))
    assert not precision_faults(nest("st.global.f64", "mul.f32"))
    assert precision_faults(nest("st.global.f32", "cvt.f64.f32"))
    assert precision_faults(nest("mul.f64", "mul.f32"))
    assert precision_faults("add.f32 %a;\nret;")
    assert len(resource_faults({"stack": 8, "stores": 4, "loads": 4, "registers": 65}, 64)) == 4


def assemble(ptxas, path, kernels, architecture):
    """What `ptxas -v` says."""
    entries = ",".join(filter(label_of, kernels))
    options = ["-v", f"-arch=sm_{architecture}", "-e", entries, "-o", os.devnull]
    return subprocess.run([ptxas, *options, path], capture_output=True, text=True).stderr


def check(ptxas, folder, dimensions, architecture):
    """Prints a row for each kernel and returns the faults, or None if this cannot be built."""
    by_target = {
        int(re.search(r"\.target sm_(\d+)", path.read_text())[1]): path
        for path in folder.glob("*.ptx")
    }
    targets = [target for target in by_target if target <= int(architecture)]
    if not targets or f"sm_{architecture}" not in subprocess.check_output([ptxas, "-h"], text=True):
        return None
    path = by_target[max(targets)]
    bodies = ptx.kernels_of(path.read_text())
    report = (folder / "ptxas.txt").read_text()
    if f"'sm_{architecture}'" not in report:
        report = assemble(ptxas, path, bodies, architecture)
    usages = {
        usage["name"]: usage
        for usage in USAGE.finditer(report)
        if usage["architecture"] == architecture and label_of(usage["name"])
    }
    if missing := set(KERNELS) - set(map(label_of, usages)):
        sys.exit(f"ptxas did not report on {', '.join(missing)}")
    faults = []
    for name, usage in sorted(usages.items(), key=lambda item: label_of(item[0])):
        where = f"{label_of(name)} | {dimensions}-D | sm_{architecture}"
        registers = ROOMIER.get((label_of(name), dimensions), MOST_REGISTERS[dimensions])
        found = resource_faults(usage, registers) + precision_faults(bodies[name])
        print(f"| {where} | {usage['registers']} | {'; '.join(found) or 'none'} |")
        faults += found
    return faults


def main():
    check_the_check()
    print("| kernel | space | GPU | registers | faults |")
    results = [
        check(sys.argv[1], Path(folder), dimensions, architecture)
        for dimensions, folder in enumerate(sys.argv[2:], 2)
        for architecture in ARCHITECTURES
    ]
    if any(results):
        sys.exit("some kernels are over their budget")
    if None in results:
        print(
            "skipped: this toolkit, or CMAKE_CUDA_ARCHITECTURES, rules out sm_80, sm_90 or sm_120"
        )
        sys.exit(SKIPPED)


if __name__ == "__main__":
    main()
