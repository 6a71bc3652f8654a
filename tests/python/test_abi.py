"""What the package repeats of the C headers, against the compiler's view of them."""

import ctypes
import subprocess
from pathlib import Path

import pytest
from scarp import _abi, _options, _rules

ROOT = Path(__file__).parents[2]
STRUCTS = {
    "scarp_array": _abi.Array,
    "scarp_options": _abi.Options,
    "scarp_option": _rules.OptionRow,
    "scarp_grid": _abi.Grid,
    "scarp_nodes_info": _abi.NodesInfo,
    "scarp_channel_options": _abi.ChannelOptions,
    "scarp_channel_option": _rules.ChannelOptionRow,
    "scarp_outputs": _abi.Outputs,
    "scarp_field_info": _abi.FieldInfo,
}
ENUMS = {
    **{name.upper(): option.choices for name, option in _rules.OPTIONS.items()},
    "REGISTRATION": _rules.REGISTRATIONS,
}


def header_claims():
    yield f"SCARP_MAX_DIMENSIONS == {_abi.MAX_DIMENSIONS}"
    yield f"SCARP_ALL_CHANNELS == {_abi.ALL_CHANNELS}"
    for status in _abi.Status:
        yield f"SCARP_{status.name} == {status.value}"
    yield f"sizeof(scarp_error) == {ctypes.sizeof(_abi.Error)}"
    for name, struct in STRUCTS.items():
        yield f"sizeof({name}) == {ctypes.sizeof(struct)}"
        for member, _ in struct._fields_:
            yield f"offsetof({name}, {member}) == {getattr(struct, member).offset}"
            yield f"sizeof((({name} *)0)->{member}) == {getattr(struct, member).size}"
    for prefix, names in ENUMS.items():
        for value, name in enumerate(names):
            yield f"SCARP_{prefix}_{name.upper()} == {value}"


def rules_claims():
    for kind in _rules.Kind:
        yield f"SCARP_KIND_{kind.name} == {kind.value}"
    for order in _rules.LonlatOrder:
        yield f"{order.name} == {order.value}"


def test_every_option_that_users_set_has_a_keyword():
    private = {"method", "expected_queries", "context", "warn", "progress", "allocate", "release"}
    assert (
        _rules.OPTIONS | _rules.CHANNEL_OPTIONS
    ).keys() - private == _options.Options.__optional_keys__


@pytest.mark.parametrize("claims", [header_claims, rules_claims])
def test_the_compiler_agrees(claims):
    lines = [f"#include <{name}.h>" for name in ("scarp", "rules/options", "rules/default_columns")]
    lines += [f'_Static_assert({claim}, "{claim}");' for claim in claims()]
    compiler = ["cc", "-fsyntax-only", "-Iinclude", "-Isrc", "-xc", "-"]
    subprocess.run(compiler, input="\n".join(lines), text=True, check=True, cwd=ROOT)
