"""Arrays in GPU memory, through __cuda_array_interface__ or DLPack."""

import ctypes as c
import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

# Both protocols forbid 0, and call CUDA's default stream by its other handle.
LEGACY_STREAM = 1
_DLPACK_NO_ORDER = -1
_DLPACK_GPU_MEMORY = (2, 13)  # kDLCUDA, kDLCUDAManaged
_DLPACK_KINDS = {0: "int", 1: "uint", 2: "float", 4: "bfloat", 5: "complex", 6: "bool"}


class _DLTensor(c.Structure):
    _fields_ = (
        ("data", c.c_void_p),
        ("device_type", c.c_int32),
        ("device_id", c.c_int32),
        ("ndim", c.c_int32),
        ("code", c.c_uint8),
        ("bits", c.c_uint8),
        ("lanes", c.c_uint16),
        ("shape", c.POINTER(c.c_int64)),
        ("strides", c.POINTER(c.c_int64)),
        ("byte_offset", c.c_uint64),
    )


_capsule_pointer = c.PYFUNCTYPE(c.c_void_p, c.py_object, c.c_char_p)(
    ("PyCapsule_GetPointer", c.pythonapi)
)


@dataclass
class DeviceArray:
    """A view of another library's array, with ndarray's names for what both have."""

    source: Any
    address: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: np.dtype[Any]
    writeable: bool
    device: int | None
    stream: int | None  # where its owner queues work on it, if that is known
    keep: object = None  # whatever else must live while the view is in use

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def is_from_jax(self) -> bool:
        return _library_of(self.source) == "jaxlib"


def _library_of(source: object) -> str:
    """Looks at the base classes too, since these libraries' arrays are subclassed."""
    roots = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    return next(iter(roots & {"cupy", "torch", "jaxlib"}), "")


def _dlpack_device(source: Any) -> int | None:
    try:
        kind, number = source.__dlpack_device__()
    except (AttributeError, BufferError, TypeError):
        return None
    return int(number) if kind in _DLPACK_GPU_MEMORY else None


def _layout(name: str, kind: str, shape: Any, strides: Any) -> tuple[Any, Any, np.dtype[Any]]:
    if kind not in ("float32", "float64"):
        raise TypeError(f"{name} is in GPU memory, so it must be float32 or float64, not {kind}")
    dtype = np.dtype(kind)
    if strides is None:
        strides = [dtype.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    return tuple(shape), tuple(strides), dtype


def _from_interface(name: str, source: Any, interface: dict[str, Any]) -> DeviceArray:
    if interface.get("mask") is not None:
        raise TypeError(f"{name} is a masked GPU array; mark what is missing with NaN instead")
    kind = str(np.dtype(interface["typestr"]))
    shape, strides, dtype = _layout(name, kind, interface["shape"], interface.get("strides"))
    address, read_only = interface["data"]
    device, stream = _dlpack_device(source), interface.get("stream")
    return DeviceArray(source, address or 0, shape, strides, dtype, not read_only, device, stream)


def _from_dlpack(name: str, source: Any, stream: int) -> DeviceArray:
    # The capsule is borrowed, not consumed: its own destructor then frees the tensor.
    capsule = source.__dlpack__(stream=stream)
    tensor = _DLTensor.from_address(_capsule_pointer(capsule, b"dltensor"))
    kind = f"{_DLPACK_KINDS.get(tensor.code, 'other')}{tensor.bits}"
    kind += "" if tensor.lanes == 1 else f"x{tensor.lanes}"
    steps = None
    if tensor.strides:
        steps = [step * tensor.bits // 8 for step in tensor.strides[: tensor.ndim]]
    shape, strides, dtype = _layout(name, kind, tensor.shape[: tensor.ndim], steps)
    address = (tensor.data or 0) + tensor.byte_offset
    return DeviceArray(
        source, address, shape, strides, dtype, True, tensor.device_id, None, capsule
    )


def _from_cupy(name: str, source: Any) -> DeviceArray:
    with source.device:  # each GPU has its own current stream
        return _from_interface(name, source, source.__cuda_array_interface__)


def _from_torch(name: str, source: Any, device: int) -> DeviceArray:
    """PyTorch's own interface leaves out the stream, and refuses tensors with gradients."""
    cuda = sys.modules["torch"].cuda
    with cuda.device(device):
        array = _from_dlpack(name, source.detach(), _DLPACK_NO_ORDER)
        array.stream = cuda.current_stream().cuda_stream or LEGACY_STREAM
    return array


def _from_jax(name: str, source: Any, named: int | None) -> DeviceArray:
    """JAX's __cuda_array_interface__ neither names a stream nor waits for the array's contents."""
    if name == "out":
        raise TypeError(
            "out cannot be a JAX array, since those are immutable; give a CuPy, PyTorch or NumPy "
            "array, which jax.numpy.from_dlpack() then takes"
        )
    return _from_dlpack(name, source, named or LEGACY_STREAM)


def view(name: str, source: Any, stream: int | None) -> DeviceArray | None:
    """None for an array in host memory. `stream` is the one that the caller asked for."""
    device = _dlpack_device(source)
    if device is not None:
        match _library_of(source):
            case "cupy":
                return _from_cupy(name, source)
            case "torch":
                return _from_torch(name, source, device)
            case "jaxlib":
                return _from_jax(name, source, stream)
    interface = getattr(source, "__cuda_array_interface__", None)
    if interface is not None:
        return _from_interface(name, source, interface)
    return None if device is None else _from_dlpack(name, source, stream or LEGACY_STREAM)


def empty_like(source: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
    """A new array of the same library on the same GPU, or None if we know no way to make one."""
    library = _library_of(source)
    if library == "torch":
        return source.new_empty(shape, dtype=getattr(sys.modules["torch"], dtype.name))
    if library == "cupy":
        with source.device:
            return sys.modules["cupy"].empty(shape, dtype)
    return None
