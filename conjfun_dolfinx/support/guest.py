"""Leave the program that calls us as it was."""

from __future__ import annotations

import ctypes
import itertools
import locale
import resource
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import cast

STACK_LOCK = threading.RLock()
"""Held around all use of PETSc, gmsh and DOLFINx, whose state is global."""

_LIBC = ctypes.CDLL(None)
_Action = ctypes.c_char * 256  # more than any system's `struct sigaction`


def _environment() -> list[bytes]:
    """The lines of the C library's environment, which `os.environ` does not follow."""
    with suppress(ValueError):  # not every system exports it
        lines = ctypes.POINTER(ctypes.c_char_p).in_dll(_LIBC, "environ")
        return list(itertools.takewhile(bool, cast(Iterable[bytes], lines)))
    return []


def _restore_environment(lines: list[bytes]) -> None:
    before, now = set(lines), set(_environment())
    for line in now - before:
        _LIBC.unsetenv(line.partition(b"=")[0])
    for line in before - now:
        _LIBC.setenv(*line.partition(b"=")[::2], 1)


@contextmanager
def preserving_the_process() -> Iterator[None]:
    """Undo what a library does, as it starts, to the signal handlers, environment, locale and
    stack.
    """
    actions = {number: _Action() for number in range(1, 32)}
    for number, action in actions.items():
        _LIBC.sigaction(number, None, action)
    environment, setting = _environment(), locale.setlocale(locale.LC_ALL)
    stack = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        for number in actions.keys() - {signal.SIGKILL, signal.SIGSTOP}:
            _LIBC.sigaction(number, actions[number], None)
        _restore_environment(environment)
        locale.setlocale(locale.LC_ALL, setting)
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_STACK, stack)
