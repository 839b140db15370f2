"""Where compiled code is kept between runs."""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

from ..errors import SetupError


def usual_folder() -> Path:
    """The cache folder, which may not exist and may be read-only."""
    return Path(os.environ.get("CONJFUN_CACHE") or user_cache_dir("conjfun")).absolute()


@cache
def _private_folder() -> Path:
    private = Path(tempfile.mkdtemp(prefix="conjfun-"))
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return private


def folders() -> list[Path]:
    """Where compiled code may be: the cache, and a folder of this run if it has needed one."""
    return [usual_folder(), *([_private_folder()] if _private_folder.cache_info().currsize else [])]


def filling[T](work: Callable[[Path], T]) -> T:
    """Do work in the cache or, if that is closed, full or damaged, in a folder of this run."""
    try:
        usual_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual_folder()).close()
        return work(usual_folder())
    except (OSError, SetupError):
        return work(_private_folder())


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
