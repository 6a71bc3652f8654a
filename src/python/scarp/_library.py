"""Calls into the library: statuses become exceptions, and Ctrl-C cancels."""

import ctypes
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from operator import methodcaller
from types import FrameType

from . import _abi
from ._abi import Status, lib


class ScarpWarning(UserWarning):
    """The call went on, but something deserves a look: a frame with no readings, say."""


class BackendError(RuntimeError):
    """The back end that was asked for is unusable, or it failed."""


class NeedsDoubleError(ValueError):
    """The values span more than single precision can."""


_EXCEPTIONS: dict[int, type[Exception]] = {
    Status.INVALID_ARGUMENT: ValueError,
    Status.INVALID_DATA: ValueError,
    Status.OUT_OF_MEMORY: MemoryError,
}
_PACKAGE = os.path.dirname(__file__) + os.sep


class _Thread(threading.local):
    poll: Callable[[], int]
    report: Callable[[str, float], None] | None = None

    def __init__(self) -> None:
        self.poll = int  # returns 0: go on


def _watch(function: Callable[..., int], caught: list[BaseException]) -> Iterator[int]:
    """Yields 0 until a signal's handler or the report raises, and 1 from then on."""
    try:
        while True:
            yield 0
            if _thread.report is not None:
                _thread.report(function.__name__, lib.scarp_private_fraction())
    except GeneratorExit:
        raise
    except BaseException as exception:
        caught.append(exception)
    while True:
        yield 1


# Python runs a pending signal's handler on entering a function, before any `try` in it, and
# ctypes drops what a callback raises. So neither callback is a Python function: one resumes the
# calling thread's generator inside its `try`, and one appends to the list that is the context.
_thread = _Thread()
_poll = ctypes.CFUNCTYPE(ctypes.c_int)(partial(methodcaller("poll"), _thread))
_warn = ctypes.CFUNCTYPE(None, ctypes.py_object, ctypes.c_char_p)(list.append)
lib.scarp_private_set_poll(_poll)
lib.scarp_private_fraction.restype = ctypes.c_double
_PROGRESS = ctypes.cast(lib.scarp_private_progress, ctypes.c_void_p).value
_WARN = ctypes.cast(_warn, ctypes.c_void_p).value


def set_callbacks(options: _abi.Options, messages: list[bytes]) -> None:
    """Sends warnings to `messages`, which must outlive all that is made with the options."""
    options.context, options.warn, options.progress = id(messages), _WARN, _PROGRESS


@contextmanager
def reporting_to(report: Callable[[str, float], None]) -> Iterator[None]:
    """Tells `report` which function this thread is in, and what fraction of it is done."""
    outer, _thread.report = _thread.report, report
    try:
        yield
    finally:
        _thread.report = outer


def call(function: Callable[..., int], blame: str, *arguments: object) -> None:
    """Calls a function that returns a status. `blame` names the argument that it may refuse."""
    caught: list[BaseException] = []
    error = _abi.Error()
    outer, _thread.poll = _thread.poll, _watch(function, caught).__next__
    try:
        status = 0 if _thread.poll() else function(*arguments, error)
    finally:
        _thread.poll = outer
    if caught:
        raise caught.pop()
    if status != 0:
        kind = _EXCEPTIONS.get(status, BackendError)
        message = error.value.decode(errors="replace")
        if status == Status.NEEDS_DOUBLE:
            raise NeedsDoubleError(f'{message}; give precision="double"')
        if message.startswith("positions: "):  # after a queued move, a later call reports it
            blame, message = "points", message.removeprefix("positions: ")
        raise kind(
            f"{blame}: {message}" if blame not in message and kind is ValueError else message
        )


def warn(message: str) -> None:
    """Warns at the line that called into the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ScarpWarning, stacklevel=level)


@contextmanager
def needing(feature: str, extra: str) -> Iterator[None]:
    """For the import of an optional package."""
    try:
        yield
    except ModuleNotFoundError as missing:
        raise ModuleNotFoundError(
            f"{feature} needs {missing.name}: pip install 'scarp-interp[{extra}]'",
            name=missing.name,
        ) from missing


def release_cache() -> None:
    """Gives back the GPU memory that is kept from finished jobs for later ones."""
    lib.scarp_release_cache()


def version() -> str:
    return str(lib.scarp_version().decode())
