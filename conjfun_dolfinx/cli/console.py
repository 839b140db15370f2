"""What the command prints. Only rank 0 speaks."""

from __future__ import annotations

import ctypes
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import TextIO

from ..errors import ConditioningWarning
from ..method.loop import Progress
from ..support.files import one_line
from ..support.parallel import Comm

QUICK = 20_000  # unknowns: a smaller solve is over before a report could be read


@dataclass(frozen=True)
class Console:
    """Results go to standard output, everything else to standard error."""

    comm: Comm

    def result(self, text: str) -> None:
        """Print what was asked for."""
        if self.comm.rank == 0:
            _write(sys.stdout, text)

    def remark(self, text: str) -> None:
        """Print a note, a warning or an error."""
        if self.comm.rank == 0:
            _write(sys.stderr, f"conjfun: {one_line(text)}")

    @contextmanager
    def warnings(self) -> Iterator[None]:
        """Print the block's warnings as remarks."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConditioningWarning)
            yield
        for warning in caught:
            self.remark(f"warning: {warning.message}")

    @contextmanager
    def solving(self) -> Iterator[Progress]:
        """Show progress on a terminal, and keep what PETSc prints out of the results."""
        start, shown = time.monotonic(), self.comm.rank == 0 and sys.stderr.isatty()

        def report(unknowns: int, error: float) -> None:
            if shown and (unknowns > QUICK or time.monotonic() > start + 1):
                so_far = f", error so far {error:.0e}" if error < 1 else ""
                line = (
                    f"{time.monotonic() - start:.0f} s: solving for {unknowns:,} unknowns{so_far}"
                )
                print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)

        sys.stdout.flush()
        kept = os.dup(1)
        os.dup2(2, 1)
        try:
            with redirect_stdout(sys.stderr):
                yield report
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(kept, 1)
            os.close(kept)
            if shown:
                print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    print(text.rstrip("\n").encode(encoding, "backslashreplace").decode(encoding), file=stream)
