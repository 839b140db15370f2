"""Run the page's jobs in a process of their own, so that a new one can stop the last."""

from __future__ import annotations

import json
import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

from ..errors import GeometryError, SetupError

GRACE = 0.7  # seconds: a job that is deaf for longer, within gmsh or PETSc, is killed
POLL = 0.01

type Events = queue.SimpleQueue[dict[str, Any] | None]


class Worker:
    """The server's end."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._newest: dict[Any, Events] = {}  # of each owner
        self._is_closed = False
        self._start()

    def _start(self) -> None:
        os.environ["PYTHONSAFEPATH"] = "1"  # or it would import from the working folder
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        self._is_ready = False
        theirs.close()

    def close(self) -> None:
        """End the process."""
        self._is_closed = True
        self._newest.clear()
        self._process.kill()
        self._process.join()

    def start(self, owner: Any, job: str, *arguments: Any) -> Events:
        """The events of a function in `jobs`, and then None. An owner's next job ends its last."""
        events: Events = queue.SimpleQueue()
        self._newest[owner] = events
        threading.Thread(target=self._in_turn, args=((job, arguments), events), daemon=True).start()
        return events

    def stop(self, owner: Any, events: Events) -> None:
        """End a job, if it has not ended."""
        if self._newest.get(owner) is events:
            del self._newest[owner]

    def _is_wanted(self, events: Events) -> bool:
        return events in list(self._newest.values())

    def _in_turn(self, job: Any, events: Events) -> None:
        with self._turn:
            try:
                self._relay(job, events)
            except (EOFError, OSError):
                if self._is_wanted(events):
                    text = "the solver stopped; it may have run out of memory"
                    events.put({"fault": {"text": text, "places": []}})
                if not self._is_closed:
                    self._process.kill()
                    self._process.join()
                    self._start()
            finally:
                events.put(None)

    def _relay(self, job: Any, events: Events) -> None:
        self._is_ready = self._is_ready or bool(self._pipe.recv_bytes())
        if not self._is_wanted(events):
            return
        self._pipe.send(job)
        deadline = None
        while deadline is None or time.monotonic() < deadline:
            if deadline is None and not self._is_wanted(events):
                os.kill(self._process.pid or 0, signal.SIGINT)
                deadline = time.monotonic() + GRACE
            if self._pipe.poll(POLL):
                if (event := json.loads(self._pipe.recv_bytes())) is None:
                    return
                if deadline is None:
                    events.put(event)
        raise TimeoutError


def _serve(pipe: Connection) -> None:
    os.setsid()  # Ctrl-C at the terminal is for the server
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.unraisablehook = lambda _: None  # an interruption may fall into a destructor
    from . import jobs

    _warm_up()
    try:
        pipe.send_bytes(b"ready")
        while True:
            name, arguments = pipe.recv()
            events = getattr(jobs, name)(*arguments)
            while (event := _next(events)) is not None:
                pipe.send_bytes(json.dumps(event).encode())
            pipe.send_bytes(b"null")
    except (EOFError, OSError):  # the server has gone
        return


def _next(events: Iterator[dict[str, Any]]) -> dict[str, Any] | None:
    """Only here may a job be interrupted, so that no message is cut short."""
    from .wording import remark

    try:
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            return next(events, None)
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        return None
    except (GeometryError, SetupError, MemoryError) as error:
        return {"fault": remark(str(error) or "out of memory; ask for a looser tolerance")}
    except Exception as error:
        traceback.print_exc()
        return {"fault": remark(f"an internal error: {error!r}")}


def _warm_up() -> None:
    """Load the stack and its kernels before the first click."""
    from ..api import circle, solve
    from ..domains.kinds import Ring
    from .jobs import ROUGH
    from .sketch import panels

    try:
        panels(solve(Ring(circle(0, 3), circle(1, 1)), ROUGH))
    except SetupError:  # each job will say what is missing
        return
