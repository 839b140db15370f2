"""Where compiled code is kept between runs."""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path


def usual_folder() -> Path:
    """The cache folder, which may not exist and may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("CONJFUN_CACHE") or Path(home, "conjfun")).absolute()


@cache
def writable_folder() -> Path:
    """The cache folder or, if that cannot be written, a private copy that lasts for this run."""
    folder = usual_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        private = Path(tempfile.mkdtemp(prefix="conjfun-"))
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        for file in folder.glob("*.*") if os.access(folder, os.R_OK | os.X_OK) else ():
            if os.access(file, os.R_OK):
                shutil.copyfile(file, private / file.name)
        return private
    return folder


@contextmanager
def announcing(work: str) -> Iterator[None]:
    """On a terminal, say what the block is doing for as long as it runs."""
    shown = sys.stderr is not None and sys.stderr.isatty()
    if shown:
        print(f"\r\x1b[Kconjfun: {work}", end="", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        if shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
