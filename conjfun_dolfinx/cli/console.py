"""What the command prints. Only rank 0 speaks."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from ..errors import ConditioningWarning, GeometryError, SetupError
from ..support.files import one_line
from ..support.native import function
from ..support.parallel import Comm
from ..support.progress import showing

SOLVED, BAD_INPUT, NOT_REACHED = 0, 2, 3  # exit statuses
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
    def writing(self) -> Iterator[None]:
        """Once one of several files may have been written, a fault is no longer bad input."""
        try:
            yield
        except GeometryError as error:
            raise SetupError(str(error)) from None

    @contextmanager
    def solving(self, heading: str = "") -> Iterator[None]:
        """Show progress on a terminal, and keep what PETSc prints out of the results."""
        sys.stdout.flush()
        kept = os.dup(1)
        os.dup2(2, 1)
        try:
            with (
                redirect_stdout(sys.stderr),
                _stopping_at_once(),
                showing(self.comm.rank == 0, QUICK, heading),
            ):
                yield
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(kept, 1)
            os.close(kept)


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """Python hears Ctrl-C only after gmsh or PETSc returns. A solve has no file open to lose."""
    is_ours = threading.current_thread() is threading.main_thread()
    if is_ours := is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        function(Path(__file__).with_name("interrupt.c"), "leave_at_interrupt", "")()
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _write(stream: TextIO, text: str) -> None:
    print(text.rstrip("\n"), file=stream, flush=True)
