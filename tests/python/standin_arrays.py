"""Imitations of other libraries' GPU arrays, in the memory of the CPU stand-in for CUDA.

Each queues its copies on its current stream and waits for no other, as the real ones do.
"""

import copy
import ctypes as c
import re
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np

HEADER = Path(__file__).parents[1] / "cuda/standin/include/standin.h"
LEGACY_STREAM, PER_THREAD_STREAM, NON_BLOCKING, COPY_ANY_WAY, DLPACK_CUDA = 1, 2, 1, 4, 2


def _struct(name):
    """One of the header's structs whose fields are all int64_t."""
    body = re.search(rf"struct {name} {{(.*?)}}", HEADER.read_text(), re.DOTALL)[1]
    fields = re.findall(r"\w+", " ".join(re.findall(r"int64_t ([^;]+);", body)))
    return type(name, (c.Structure,), {"_fields_": [(field, c.c_int64) for field in fields]})


class _Current(threading.local):
    def __init__(self):
        self.streams = [0, 0]  # one for each device


class Runtime:
    def __init__(self, build):
        self._library = c.CDLL(str(build / "tests/cuda/standin/libcuda_standin.so"))
        self._library.standin_count.restype = _struct("standin_counts")
        self._library.standin_held.restype = _struct("standin_holdings")
        self.count, self.held = self._library.standin_count, self._library.standin_held
        self._releases = []
        self.device = 0
        self._current = _Current()

    def call(self, name, *arguments):
        words = [c.c_size_t(word) if isinstance(word, int) else word for word in arguments]
        assert getattr(self._library, name)(*words) == 0

    def make(self, create, release, *arguments):
        handle = c.c_void_p()
        self.call(create, c.byref(handle), *arguments)
        self._releases.append((release, handle.value or 0))
        return handle.value

    def release(self, release, handle):
        self._releases.remove((release, handle))
        self.call(release, handle)

    def release_all(self):
        while self._releases:
            self.call(*self._releases.pop())

    @property
    def streams(self):
        return self._current.streams

    @property
    def stream(self):
        return self.streams[self.device]

    def new_stream(self):
        return self.make("cudaStreamCreateWithFlags", "cudaStreamDestroy", NON_BLOCKING)

    def order(self, earlier, later):
        event = self.make("cudaEventCreate", "cudaEventDestroy")
        self.call("cudaEventRecord", event, earlier)
        self.call("cudaStreamWaitEvent", later, event, 0)

    def end_capture(self, stream):
        """Returns what launches the graph, on a stream."""
        graph, executable = c.c_void_p(), c.c_void_p()
        self.call("cudaStreamEndCapture", stream, c.byref(graph))
        self.call("cudaGraphInstantiate", c.byref(executable), graph, 0)
        self.call("cudaGraphDestroy", graph)
        self._releases.append(("cudaGraphExecDestroy", executable))
        return lambda on: self.call("cudaGraphLaunch", executable, on)

    @contextmanager
    def on_device(self, device):
        outer, self.device = self.device, device
        self.call("cudaSetDevice", device)
        try:
            yield
        finally:
            self.device = outer
            self.call("cudaSetDevice", outer)

    @contextmanager
    def on_stream(self, stream):
        outer, self.streams[self.device] = self.stream, stream
        try:
            yield
        finally:
            self.streams[self.device] = outer


class Memory:
    """Laid out like `host`, which is `base` or a view of it."""

    def __init__(self, runtime, host, base=None, fill=True):
        base = host if base is None else base
        self.runtime, self.host, self._base, self.number = runtime, host, base, runtime.device
        self.ndim = host.ndim
        self.start = runtime.make("cudaMalloc", "cudaFree", base.nbytes) or 0
        self.offset = host.ctypes.data - base.ctypes.data if host.size else 0
        if fill:
            self.write(base)

    def write(self, contents):
        contents = np.ascontiguousarray(contents, self._base.dtype)
        self._copy(self.start, contents.ctypes.data)

    def fill(self, value):
        self.write(np.full_like(self._base, value))

    def copy_(self, source):
        self._copy(self.start, source.start)
        return self

    def __getitem__(self, index):
        part = copy.copy(self)
        part.host = self.host[index]
        part.ndim, part.offset = part.host.ndim, part.host.ctypes.data - self._base.ctypes.data
        return part

    def _copy(self, to, source):
        size, stream = self._base.nbytes, self.runtime.stream
        self.runtime.call("cudaMemcpyAsync", to, source, size, COPY_ANY_WAY, stream)

    def read(self):
        base = np.empty_like(self._base)
        self._copy(base.ctypes.data, self.start)
        self.runtime.call("cudaStreamSynchronize", self.runtime.stream)
        return np.ndarray(self.host.shape, base.dtype, base, self.offset, self.host.strides)

    def __array__(self, *arguments, **keywords):
        raise AssertionError("a GPU array was converted to a host array")


class WithInterface(Memory):
    """Has __cuda_array_interface__ alone, like Numba's."""

    overrides = ()

    @property
    def __cuda_array_interface__(self):
        return {
            "version": 3,
            "shape": self.host.shape,
            "typestr": self.host.dtype.str,
            "strides": None if self.host.flags.c_contiguous else self.host.strides,
            "data": (self.start + self.offset, False),
            "stream": self.runtime.stream or LEGACY_STREAM,
            **dict(self.overrides),
        }


_capsule_pointer = c.PYFUNCTYPE(c.c_void_p, c.py_object, c.c_char_p)(
    ("PyCapsule_GetPointer", c.pythonapi)
)


class WithDLPack(Memory):
    """Has DLPack alone. NumPy writes the tensor, and its address and device are then replaced."""

    def __dlpack_device__(self):
        return DLPACK_CUDA, self.number

    def __dlpack__(self, *, stream):
        assert stream > 0 or stream == -1
        if stream != -1:
            with self.runtime.on_device(self.number):
                self.runtime.order(self.runtime.stream, stream)
        capsule = self.host.__dlpack__()
        tensor = _capsule_pointer(capsule, b"dltensor")
        c.c_void_p.from_address(tensor).value = self.start
        (c.c_int32 * 2).from_address(tensor + 8)[:] = self.__dlpack_device__()
        c.c_uint64.from_address(tensor + 40).value = self.offset
        return capsule


def cupy_module(runtime):
    class ndarray(WithInterface, WithDLPack):
        __module__ = "cupy._core.core"
        device = property(lambda self: runtime.on_device(self.number))

    class Borrowed:
        def __init__(self, ptr):
            self.ptr = ptr

        def __enter__(self):
            self._current = runtime.on_stream(self.ptr)
            self._current.__enter__()
            return self

        def __exit__(self, *failure):
            self._current.__exit__(None, None, None)

        def synchronize(self):
            runtime.call("cudaStreamSynchronize", self.ptr)

        def begin_capture(self):
            runtime.call("cudaStreamBeginCapture", self.ptr, 0)

        def end_capture(self):
            launch = runtime.end_capture(self.ptr)
            return SimpleNamespace(launch=lambda stream: launch(stream.ptr))

    class Stream(Borrowed):
        """Destroyed with its last reference."""

        def __init__(self, non_blocking=False, ptds=False):
            assert non_blocking != ptds
            super().__init__(PER_THREAD_STREAM if ptds else runtime.new_stream())

        def __del__(self):
            with suppress(ValueError):  # it is built in, or the test has ended
                runtime.release("cudaStreamDestroy", self.ptr)

    return SimpleNamespace(
        is_available=lambda: True,
        ndarray=ndarray,
        asarray=lambda host: ndarray(runtime, np.ascontiguousarray(host)),
        asnumpy=ndarray.read,
        copyto=ndarray.copy_,
        empty=lambda shape, dtype: ndarray(runtime, np.empty(shape, dtype), fill=False),
        cuda=SimpleNamespace(get_current_stream=lambda: Borrowed(runtime.stream), Stream=Stream),
    )


def torch_module(runtime):
    class Tensor(WithDLPack):
        __module__ = "torch"
        requires_grad = True

        @property
        def __cuda_array_interface__(self):
            raise RuntimeError("the tensor requires a gradient")

        def __dlpack__(self, *, stream):
            if self.requires_grad or self.number != runtime.device:
                raise BufferError("the tensor requires a gradient, or its device is not current")
            return super().__dlpack__(stream=stream)

        def detach(self):
            twin = object.__new__(Tensor)
            vars(twin).update(vars(self), requires_grad=False)
            return twin

        def new_empty(self, shape, dtype):
            with runtime.on_device(self.number):
                return Tensor(runtime, np.empty(shape, dtype), fill=False)

        def cpu(self):
            return SimpleNamespace(numpy=self.read)

    class CUDAGraph:
        def replay(self):
            self.launch(runtime.stream)

    @contextmanager
    def graph(recorded, stream):
        with runtime.on_stream(stream.cuda_stream):
            runtime.call("cudaStreamBeginCapture", stream.cuda_stream, 0)
            try:
                yield
            finally:
                recorded.launch = runtime.end_capture(stream.cuda_stream)

    return SimpleNamespace(
        Tensor=Tensor,
        tensor=lambda host, device: Tensor(runtime, np.ascontiguousarray(host)),
        float32=np.float32,
        float64=np.float64,
        cuda=SimpleNamespace(
            is_available=lambda: True,
            device=runtime.on_device,
            Stream=lambda: SimpleNamespace(cuda_stream=runtime.new_stream()),
            stream=lambda stream: runtime.on_stream(stream.cuda_stream),
            current_stream=lambda: SimpleNamespace(cuda_stream=runtime.stream),
            CUDAGraph=CUDAGraph,
            graph=graph,
        ),
    )


def jax_module(runtime):
    """JAX works on a stream of its own, which its __cuda_array_interface__ neither names nor
    waits for. Whatever is given to `jit` copies its first argument."""
    own = runtime.new_stream()

    class ArrayImpl(WithInterface, WithDLPack):
        __module__ = "jaxlib._jax"

        @property
        def __cuda_array_interface__(self):
            interface = super().__cuda_array_interface__
            del interface["stream"]
            return interface | {"version": 2, "data": (self.start, True)}

        def __dlpack__(self, *, stream):
            with runtime.on_stream(own):
                return super().__dlpack__(stream=stream)

    def device_put(host):
        with runtime.on_stream(own):
            return ArrayImpl(runtime, np.ascontiguousarray(host))

    def device_get(array):
        with runtime.on_stream(own):
            return array.read()

    def compiled(array, *others):
        with runtime.on_stream(own):
            return ArrayImpl(runtime, array.host, fill=False).copy_(array)

    return SimpleNamespace(
        default_backend=lambda: "gpu",
        config=SimpleNamespace(update=lambda name, value: None),
        device_put=device_put,
        device_get=device_get,
        jit=lambda function: compiled,
    )


def numba_cuda_module(runtime):
    """An array keeps the stream that it was made with, and names none for the default stream."""

    class Stream:
        def __init__(self):
            self.handle = runtime.new_stream()

        def __cuda_stream__(self):
            return 0, self.handle

        def synchronize(self):
            runtime.call("cudaStreamSynchronize", self.handle)

    class DeviceNDArray(WithInterface):
        def copy_to_device(self, source):
            with runtime.on_stream(self.stream and self.stream.handle):
                self.copy_(source)

        def copy_to_host(self):
            with runtime.on_stream(self.stream and self.stream.handle):
                return self.read()

    def to_device(host, stream):
        with runtime.on_stream(stream and stream.handle):
            array = DeviceNDArray(runtime, np.ascontiguousarray(host))
        array.stream, array.overrides = stream, {"stream": stream.handle if stream else None}
        return array

    return SimpleNamespace(is_available=lambda: True, stream=Stream, to_device=to_device)


MODULES = {
    "cupy": cupy_module,
    "torch": torch_module,
    "jax": jax_module,
    "numba.cuda": numba_cuda_module,
}
