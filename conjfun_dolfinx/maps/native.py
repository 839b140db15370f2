"""Compile `patches.c` on first use, with the C compiler that FFCx needs too."""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..cache import usual_folder, writable_folder
from ..errors import SetupError

SOURCE = Path(__file__).with_name("patches.c")
# Nothing here depends on the processor, so unlike machines can share the cache.
FLAGS = ("-O3", "-std=c11", "-fno-math-errno", "-ffp-contract=off", "-shared", "-fPIC")


@cache
def library() -> ctypes.CDLL:
    """The compiled kernels."""
    key = SOURCE.read_bytes() + repr((FLAGS, platform.system(), platform.machine())).encode()
    name = f"patches-{hashlib.sha256(key).hexdigest()[:16]}.so"
    with suppress(OSError):  # missing or damaged
        return ctypes.CDLL(str(usual_folder() / name))
    target = writable_folder() / name
    # Built aside and then renamed, so neither a second process nor a killed one can harm it.
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        built = Path(scratch) / name
        command = [*_compiler(), *FLAGS, str(SOURCE), "-o", str(built), "-lm"]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        if run.returncode:
            raise SetupError(f"`{shlex.join(command)}` failed: {run.stderr.strip()}")
        built.replace(target)
    return ctypes.CDLL(str(target))


def _compiler() -> list[str]:
    for command in (shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]):
        if command and shutil.which(command[0]):
            return command
    raise SetupError(
        "evaluating a map needs a C compiler, and none was found. "
        "On Debian or Ubuntu: sudo apt-get install gcc libc6-dev"
    )
