"""Leave the program that calls us as it was."""

from __future__ import annotations

import ctypes
import itertools
import locale
import resource
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STACK_LOCK = threading.RLock()
"""Held around all use of PETSc, gmsh and DOLFINx, whose state is global."""

_LIBC = ctypes.CDLL(None)
_ACTION_BYTES = 256  # more than any system's `struct sigaction`


def _environment() -> dict[bytes, bytes]:
    """The environment of the C library, which `os.environ` does not follow."""
    with suppress(ValueError):  # not every system exports it
        lines = ctypes.POINTER(ctypes.c_char_p).in_dll(_LIBC, "environ")
        entries = itertools.takewhile(bool, map(lines.__getitem__, itertools.count()))
        return dict(entry.partition(b"=")[::2] for entry in entries)
    return {}


@contextmanager
def preserving_the_process() -> Iterator[None]:
    """Undo what a library does, as it starts, to the signal handlers, environment, locale and
    stack.
    """
    actions = {number: ctypes.create_string_buffer(_ACTION_BYTES) for number in range(1, 32)}
    for number, action in actions.items():
        _LIBC.sigaction(number, None, action)
    environment, setting = _environment(), locale.setlocale(locale.LC_ALL)
    stack = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        for number in actions.keys() - {signal.SIGKILL, signal.SIGSTOP}:
            _LIBC.sigaction(number, actions[number], None)
        for name, _ in _environment().items() ^ environment.items():
            if name in environment:
                _LIBC.setenv(name, environment[name], 1)
            else:
                _LIBC.unsetenv(name)
        locale.setlocale(locale.LC_ALL, setting)
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_STACK, stack)
