"""Compile our few C loops on first use, with the C compiler that FFCx needs too."""

from __future__ import annotations

import ctypes
import glob
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SetupError
from .arrays import Array
from .cache import filling, usual_folder

# No product is fused with a sum, so that all processors give the same bits.
FLAGS = "-O2 -ftree-vectorize -std=c11 -fno-math-errno -ffp-contract=off -shared -fPIC"
_SCALARS: dict[str, Any] = {"int64": ctypes.c_int64, "pointer": ctypes.c_void_p}
_Start = ctypes.c_char * 0


@cache
def library(source: Path, is_tuned: bool) -> ctypes.CDLL:
    """The compiled functions of a C file. Unless it is tuned, unlike processors can share it."""
    tuned_to = processor() * is_tuned
    flags = FLAGS.split() + ["-march=native"] * bool(tuned_to)
    machine = platform.system(), platform.machine(), tuned_to
    key = source.read_bytes() + repr((flags, machine)).encode()
    stem = f"{source.stem}-{_checksum(key)}"
    for path in glob.glob(f"{glob.escape(str(usual_folder()))}/{stem}-*.so"):
        with suppress(OSError):  # the loader would crash on a library that is cut short
            if path.endswith(f"-{_checksum(Path(path).read_bytes())}.so"):
                return ctypes.CDLL(path)

    def build(folder: Path) -> ctypes.CDLL:
        # Built aside and then renamed, so neither a second process nor a killed one can harm it.
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            built = Path(scratch) / f"{stem}.so"
            command = [*compiler(), *flags, str(source), "-o", str(built), "-lm"]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            if run.returncode:
                raise SetupError(f"`{shlex.join(command)}` failed: {run.stderr.strip()}")
            target = built.replace(folder / f"{stem}-{_checksum(built.read_bytes())}.so")
        return ctypes.CDLL(str(target))

    return filling(build)


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


@cache
def processor() -> str:
    """What code for the native processor depends on; empty if the code is to suit any."""
    if os.environ.get("CONJFUN_PORTABLE"):
        return ""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return ""


def _start_of(array: Array) -> Any:
    """An array as an argument. NumPy's `ndpointer` is slower, and hides a Ctrl-C that meets it."""
    try:
        return _Start.from_buffer(array)
    except TypeError:  # it is read-only
        return _Start.from_address(array.ctypes.data)


@cache
def function(source: Path, name: str, signature: str, is_tuned: bool = False) -> Any:
    """A C function that checks the type and the layout of each argument.

    The signature is such as "int64 float64[] pointer -> int64". Arrays must be contiguous.
    cffi would take integers for doubles, and has no `long double _Complex`.
    """
    arguments, _, result = signature.partition(" -> ")
    found, words = library(source, is_tuned)[name], arguments.split()
    found.restype = _SCALARS.get(result)
    found.argtypes = [_SCALARS.get(word, _Start) for word in words]
    arrays = [(k, np.dtype(word[:-2])) for k, word in enumerate(words) if word.endswith("[]")]

    def checked(*given: Any) -> Any:
        passed = list(given)
        for k, dtype in arrays:
            if (array := given[k]).dtype != dtype or not array.flags.c_contiguous:
                raise TypeError(f"argument {k + 1} must be a contiguous array of {dtype}")
            passed[k] = _start_of(array)
        return found(*passed)

    return checked


def compiler() -> list[str]:
    """The user's choice, or else that of Python's own environment, or else the system's."""
    beside = str(Path(sys.prefix, "bin"))
    chosen = shlex.split(os.environ.get("CC", ""))
    if chosen and shutil.which(chosen[0]):
        return chosen
    for path in beside, None:
        for name in "cc", "gcc", "clang":
            if found := shutil.which(name, path=path):
                return [found]
    raise SetupError(
        "a C compiler is needed, and none was found. "
        "On Debian or Ubuntu: sudo apt-get install gcc libc6-dev"
    )
