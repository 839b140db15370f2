"""The time that each stage of a solve takes, for the benchmarks and the progress line."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from . import progress

_SECONDS: ContextVar[dict[str, float] | None] = ContextVar("seconds", default=None)


@contextmanager
def recording() -> Iterator[dict[str, float]]:
    """Collect the seconds of the stages that run within the block."""
    seconds: dict[str, float] = {}
    token = _SECONDS.set(seconds)
    try:
        yield seconds
    finally:
        _SECONDS.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Count the block towards a stage, if anyone is recording."""
    start = time.perf_counter()
    progress.report(stage=name)
    yield
    if (seconds := _SECONDS.get()) is not None:
        seconds[name] = seconds.get(name, 0.0) + time.perf_counter() - start
