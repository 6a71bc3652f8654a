"""One way to work with the GPU arrays of CuPy, PyTorch, JAX and Numba, real or imitated."""

from contextlib import contextmanager

import numpy as np

# Copies of `ballast` that keep a real GPU busy for some tens of milliseconds.
_DELAYING_COPIES = 200


class Library:
    def __init__(self, module, ballast):
        self.module, self._ballast = module, ballast

    def late(self, host):
        """An array that holds NaN until slow work on the current stream has ended."""
        array, contents = self.array(np.full_like(host, np.nan)), self.array(host)
        self._kept = source, target = self.array(self._ballast), self.array(self._ballast)
        for _ in range(_DELAYING_COPIES):
            self.assign(target, source)
        self.assign(array, contents)
        self._kept += (contents,)
        return array


class CuPy(Library):
    def has_gpu(self):
        return self.module.is_available()

    def array(self, host):
        return self.module.asarray(host)

    def assign(self, target, source):
        self.module.copyto(target, source)

    def read(self, array):
        return self.module.asnumpy(array)

    def new_stream(self):
        return self.module.cuda.Stream(non_blocking=True)

    def current_stream(self):
        return self.module.cuda.get_current_stream()

    def on(self, stream):
        return stream

    def capture(self, stream, work):
        """Returns what replays the work on `stream`, which must be current."""
        stream.begin_capture()
        try:
            work()
        finally:
            graph = stream.end_capture()
        return lambda: graph.launch(stream)


class Torch(Library):
    def has_gpu(self):
        return self.module.cuda.is_available()

    def array(self, host):
        return self.module.tensor(host, device="cuda")

    def assign(self, target, source):
        target.copy_(source)

    def read(self, array):
        return array.cpu().numpy()

    def new_stream(self):
        return self.module.cuda.Stream()

    def current_stream(self):
        return self.module.cuda.current_stream()

    def on(self, stream):
        return self.module.cuda.stream(stream)

    def capture(self, stream, work):
        graph = self.module.cuda.CUDAGraph()
        with self.module.cuda.graph(graph, stream=stream):
            work()
        return graph.replay


class Numba(Library):
    """It has no current stream: each array has its own."""

    _stream = 0

    def has_gpu(self):
        return self.module.is_available()

    def array(self, host):
        return self.module.to_device(np.ascontiguousarray(host), stream=self._stream)

    def assign(self, target, source):
        target.copy_to_device(source)

    def read(self, array):
        host = array.copy_to_host()
        if array.stream:
            array.stream.synchronize()
        return host

    def new_stream(self):
        return self.module.stream()

    @contextmanager
    def on(self, stream):
        self._stream = stream
        try:
            yield
        finally:
            self._stream = 0


class Jax(Library):
    """It has no streams to offer, and its arrays cannot be changed."""

    def has_gpu(self):
        self.module.config.update("jax_enable_x64", True)
        return self.module.default_backend() == "gpu"

    def array(self, host):
        return self.module.device_put(host)

    def read(self, array):
        return self.module.device_get(array)

    def late(self, host):
        jax = self.module

        def slowly(contents, ballast):
            for _ in range(8):  # few enough launches that the host does not wait for room
                ballast = jax.numpy.tanh(ballast @ ballast)
            return contents + (ballast.min() < -2)

        return jax.jit(slowly)(self.array(host), self.array(self._ballast))


LIBRARIES = {"cupy": CuPy, "torch": Torch, "jax": Jax, "numba.cuda": Numba}
