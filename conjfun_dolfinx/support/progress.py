"""One line on a terminal that tells how far a long solve has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

QUICK = 2  # seconds: a shorter solve shows nothing
LARGE = 300_000  # unknowns: a solve with more will not be quick


@dataclass
class _Line:
    large: int
    heading: str
    start: float = field(default_factory=time.monotonic)
    unknowns: int = 0
    error: float = 1
    text: str = ""  # that is shown


_LINE: ContextVar[_Line | None] = ContextVar("line", default=None)


@contextmanager
def showing(may_speak: bool, large: int = LARGE, heading: str = "") -> Iterator[None]:
    """Show the reports from within the block if standard error is a terminal, and wipe them.

    One solve of many has a heading, and is shown however quick it is.
    """
    if _LINE.get():
        yield
        return
    is_seen = may_speak and sys.stderr is not None and sys.stderr.isatty()
    line = _Line(-1 if heading else large, heading) if is_seen else None
    token = _LINE.set(line)
    try:
        yield
    finally:
        _LINE.reset(token)
        if line and line.text:
            _write("")


def new_round(unknowns: int, error: float) -> None:
    """A mesh is about to be solved; `error` is the least so far."""
    if line := _LINE.get():
        line.unknowns, line.error = unknowns, error


def report(stage: str) -> None:
    """A stage begins."""
    if (line := _LINE.get()) and (
        (seconds := time.monotonic() - line.start) > QUICK or line.unknowns > line.large
    ):
        size = f" for {line.unknowns:,} unknowns" * bool(line.unknowns)
        so_far = f", error so far {line.error:.0e}" * (line.error < 1)
        if (text := f"{line.heading}{seconds:.0f} s: solving{size}{so_far}: {stage}") != line.text:
            _write(text)
        line.text = text


def _write(text: str) -> None:
    print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
