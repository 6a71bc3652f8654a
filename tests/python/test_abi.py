"""What the package repeats of the C headers, against the compiler's view of them."""

import ctypes
import subprocess
from pathlib import Path

import pytest
from scarp import _abi, _options
from scarp.dask import _halo, _space, _spread, _survey

ROOT = Path(__file__).parents[2]
STRUCTS = {
    "scarp_array": _abi.Array,
    "scarp_options": _abi.Options,
    "scarp_grid": _abi.Grid,
    "scarp_nodes_info": _abi.NodesInfo,
    "scarp_field_info": _abi.FieldInfo,
}
ENUMS = {
    "METHOD": _abi.METHODS,
    "WEIGHT": _abi.WEIGHTS,
    "PRECISION": _abi.PRECISIONS,
    "BACKEND": _abi.BACKENDS,
    "REGISTRATION": _abi.REGISTRATIONS,
}


def header_claims():
    yield f"SCARP_MAX_DIMENSIONS == {_abi.MAX_DIMENSIONS}"
    yield f"sizeof(scarp_error) == {ctypes.sizeof(_abi.Error)}"
    for name, struct in STRUCTS.items():
        yield f"sizeof({name}) == {ctypes.sizeof(struct)}"
        for member, _ in struct._fields_:
            yield f"offsetof({name}, {member}) == {getattr(struct, member).offset}"
            yield f"sizeof((({name} *)0)->{member}) == {getattr(struct, member).size}"
    for prefix, names in ENUMS.items():
        for value, name in enumerate(names):
            yield f"SCARP_{prefix}_{name.upper()} == {value}"


def halo_claims():
    yield f"SCARP_EARTH_RADIUS == {_space.EARTH_RADIUS}"
    yield f"SCARP_SUPPORT_MARGIN == {_halo._SUPPORT_MARGIN}"
    yield f"SCARP_MAX_COORDINATE == {_survey._MAX_COORDINATE}"
    yield f"{_spread._NODES} >= 2 * (SCARP_SPREAD_TRIM + 1)"
    for n in range(1, _abi.MAX_DIMENSIONS + 1):
        sharp, weno = (_halo.Dependence.of(_options.parse(m, {}, n), n) for m in ("sharp", "weno"))
        yield f"SCARP_NEIGHBOURS({n}) == {weno.rank}"
        yield f"SCARP_SHARP_STENCIL_RANK({n}) == {sharp.rank}"
        yield f"SCARP_SHARP_SUPPORT_RANK({n}) <= {sharp.rank}"


@pytest.mark.parametrize("claims", [header_claims, halo_claims])
def test_the_compiler_agrees(claims):
    lines = ["#include <scarp.h>", "#include <core/sharp_constants.h>"]
    lines += [f'_Static_assert({claim}, "{claim}");' for claim in claims()]
    compiler = ["cc", "-fsyntax-only", "-Iinclude", "-Isrc", "-xc", "-"]
    subprocess.run(compiler, input="\n".join(lines), text=True, check=True, cwd=ROOT)
