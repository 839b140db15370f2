"""Run a subcommand, and turn what goes wrong into one message and an exit status."""

from __future__ import annotations

import io
import os
import sys
import traceback
from collections.abc import Sequence

from ..errors import GeometryError, SetupError, ToleranceError
from .options import parse

FAILED, BAD_INPUT, NOT_REACHED, INTERRUPTED = 1, 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """The command `conjfun`."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # as Python has it for standard error
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parse(list(sys.argv[1:] if arguments is None else arguments))
    from ..support.parallel import Serial, or_world
    from .commands import COMMANDS
    from .console import Console

    try:
        comm = or_world(None)
    except SetupError:  # a saved map needs no MPI, and a solve will say what is missing
        comm = Serial()
    console = Console(comm)
    try:
        status = COMMANDS[options.command](options, console)
        sys.stdout.flush()
        return status
    except (GeometryError, SetupError, ToleranceError) as error:  # on all ranks alike
        console.remark(f"error: {error}")
        if isinstance(error, ToleranceError):
            return NOT_REACHED
        return BAD_INPUT if isinstance(error, GeometryError) else FAILED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = FAILED
    except KeyboardInterrupt:
        status = INTERRUPTED
    except MemoryError:
        print("conjfun: error: out of memory; ask for a looser tolerance", file=sys.stderr)
        status = FAILED
    except Exception:
        traceback.print_exc()
        status = FAILED
    if comm.size > 1:  # the other ranks may be waiting for this one
        comm.Abort(status)
    return status
