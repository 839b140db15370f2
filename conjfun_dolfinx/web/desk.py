"""What one tab of the page has open, and the requests that it can make."""

from __future__ import annotations

import json
import queue
import re
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from ..api import load
from ..errors import GeometryError
from ..geometry.curves.points import as_point
from ..maps.model_grid import Lines, model_grid
from ..plots.figures import DPI
from ..results.field import Field
from ..results.potential import Potential
from ..results.solved import result_of
from ..support.arguments import whole
from ..support.limits import FILE_BYTES
from ..writers.export import write_grid
from .editing import edited
from .files import Files
from .jobs import EDITED
from .sketch import outline_of
from .wording import remark
from .worker import Worker

LONGEST_QUESTION = 2**22  # bytes
PATIENCE = 0.1  # seconds between looks at whether the page still waits
MOST_LINES = 2000
DOWNLOADS = "picture.png", "picture.svg", "grid.csv", "grid.vts", "map.npz", "problem.toml"


@dataclass(eq=False)
class Desk:
    """The latest result of a tab. A question that names no file is about the last one."""

    folder: Path
    worker: Worker
    files: Files
    key: str
    latest: dict[str, Any] = field(default_factory=dict)

    async def upload(self, request: Request) -> Response:
        """Keep a file. Those that go with a shapefile come first."""
        name, data = request.query_params.get("name", ""), await _body(request, FILE_BYTES)
        self.key = self.files.add(name, data, None if "first" in request.query_params else self.key)
        return Response(status_code=204, headers={"Upload": self.key})

    async def look(self, request: Request) -> Response:
        """Draw a file."""
        return self._stream(request, "look", await _question(request))

    async def solve(self, request: Request) -> Response:
        """Solve it."""
        self.latest = {}
        return self._stream(request, "answer", await _question(request), self.folder)

    async def find(self, request: Request) -> Response:
        """Find the value of a parameter for a target."""
        return self._stream(request, "find", await _question(request), self.folder)

    async def edit(self, request: Request) -> Response:
        """The outline of the `table` of a problem file, after an `edit` if there is one."""
        asked = await _question(request)

        def work() -> dict[str, Any]:
            table, edit = dict(asked.get("table") or {}), asked.get("edit")
            return outline_of(edited(table, dict(edit)) if edit else table)

        try:
            return JSONResponse(await run_in_threadpool(work))
        except GeometryError as error:
            raise GeometryError(remark(str(error))["text"]) from None
        except (LookupError, TypeError, ValueError, AttributeError):
            raise GeometryError("this edit does not fit the problem file") from None

    def _stream(self, request: Request, job: str, asked: dict[str, Any], *more: Any) -> Response:
        """The job's events as lines of JSON. It is stopped if the page no longer waits for them."""
        key = str(asked.get("file") or asked.get("example") or self.key)
        (path, name), latest = self.files.find(key), self.latest
        self.key, events = key, self.worker.start(self.folder, job, path, asked, *more)
        own = re.escape(f"{self.folder / EDITED}: ") + r"(line \d+, )?"  # users never see that file

        async def lines() -> AsyncIterator[str]:
            try:
                while not await request.is_disconnected():
                    try:
                        event = await run_in_threadpool(events.get, timeout=PATIENCE)
                    except queue.Empty:
                        continue
                    if event is None:
                        return
                    if "saved" in event:
                        latest.clear()
                        latest.update({key: event.pop(key, None) for key in ("saved", "problem")})
                        event["hasProblem"] = bool(latest["problem"])
                    if fault := event.get("fault"):
                        fault["text"] = re.sub(own, "", fault["text"]).replace(str(path), name)
                    yield json.dumps(event) + "\n"
            finally:
                self.worker.stop(self.folder, events)

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    def _result(self) -> Any:
        if "saved" not in (latest := self.latest):
            raise GeometryError("nothing has been solved yet")
        if "result" not in latest:
            latest["result"] = load(latest["saved"])
        return latest["result"]

    async def point(self, request: Request) -> Response:
        """The image or the pre-image of a point; for electrodes, their potentials."""
        asked = await _question(request)

        def evaluate() -> list[float]:
            result, z = self._result(), as_point(asked.get("at"), "the point")
            if isinstance(result, Field):
                return list(result.potentials(z).tolist())
            if isinstance(result, Potential):
                return [result(z)]
            w = result.inverse(z) if asked.get("inverse") else result(z)
            return [w.real, w.imag]

        values = await run_in_threadpool(evaluate)
        return JSONResponse(values if np.isfinite(values).all() else None)

    def download(self, request: Request) -> Response:
        """One of the results as a file."""
        if (name := request.path_params["name"]) not in DOWNLOADS:
            raise GeometryError(f"the downloads are {', '.join(DOWNLOADS)}")
        result = self._result()
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            path = Path(scratch, name)
            if path.stem == "picture":
                figure = result.plot(path=path)
                if "downwards" in request.query_params:
                    figure.axes[0].invert_yaxis()
                    figure.savefig(path, dpi=DPI, bbox_inches="tight")
            elif path.stem == "map":
                result.save(path)
            elif path.stem == "grid" and not isinstance(result, Field | Potential):
                _write_grid(
                    path, getattr(result, "source", result), request.query_params.get("lines", "41")
                )
            elif path.stem == "problem" and self.latest.get("problem"):
                path.write_text(self.latest["problem"], "utf-8")
            else:
                raise GeometryError(f"this result has no {path.stem}")
            headers = {"Content-Disposition": f'attachment; filename="{name}"'}
            return Response(
                path.read_bytes(), media_type="application/octet-stream", headers=headers
            )


def _write_grid(path: Path, f: Any, lines: str) -> None:
    count = whole(
        int(lines[:9]) if lines.isdecimal() else lines, "the number of lines", 2, MOST_LINES
    )
    mapping, coordinates = result_of(f).tables(), result_of(f).summary.coordinates
    wanted = Lines(count, None if mapping.image.levels.are_conformal else count)
    write_grid(path, model_grid(mapping, wanted, coordinates))


async def _body(request: Request, limit: int) -> bytes:
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > limit:
            raise GeometryError(f"it has more than the limit of {limit} bytes")
    return bytes(data)


async def _question(request: Request) -> dict[str, Any]:
    data = await _body(request, LONGEST_QUESTION)
    try:
        return dict(json.loads(data))
    except (TypeError, ValueError, RecursionError):
        raise GeometryError("the request is not a JSON object") from None
