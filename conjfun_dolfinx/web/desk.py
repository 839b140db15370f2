"""What one tab of the page has open, and the requests that it can make."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from ..api import load
from ..errors import GeometryError
from ..field import Field
from ..formats.export import write_grid
from ..formats.reading import examples
from ..geometry.points import as_point
from ..maps.model_grid import Lines, model_grid
from ..plots.figures import DPI
from ..solved import result_of
from ..support.arguments import whole
from ..support.limits import FILE_BYTES
from .editing import edited
from .jobs import EDITED
from .sketch import outline_of
from .worker import Worker

LONGEST_QUESTION = 2**22  # bytes
MOST_LINES = 2000
DOWNLOADS = "picture.png", "picture.svg", "grid.csv", "grid.vts", "map.npz", "problem.toml"


@dataclass(eq=False)
class Desk:
    """The one file that is open, and its latest result."""

    folder: Path
    worker: Worker
    path: Path
    name: str = ""
    latest: dict[str, Any] = field(default_factory=dict)

    async def upload(self, request: Request) -> Response:
        """Keep a file under a name of ours. Those that go with a shapefile come first."""
        name = request.query_params.get("name", "")
        suffix = (
            found[0].lower()
            if (found := re.search(r"\.[A-Za-z0-9_]{1,12}(\.gz)?\Z", name))
            else ".txt"
        )
        data = await _body(request, FILE_BYTES)
        if "first" in request.query_params:
            for old in self.folder.glob("upload.*"):
                old.unlink()
        self.path, self.name = self.folder / f"upload{suffix}", name[:200]
        self.path.write_bytes(data)
        return Response(status_code=204)

    async def look(self, request: Request) -> Response:
        """Draw an example, or else the file that is open."""
        if (name := (await _question(request)).get("example")) is not None:
            if str(name) not in examples():
                raise GeometryError("there is no such example")
            self.path, self.name = examples()[name], name
        return self._stream("look")

    async def solve(self, request: Request) -> Response:
        """Solve it."""
        return self._stream("answer", await _question(request), self.folder)

    async def find(self, request: Request) -> Response:
        """Find the value of a parameter for a target."""
        return self._stream("find", await _question(request), self.folder)

    async def edit(self, request: Request) -> Response:
        """The outline of the `table` of a problem file, after an `edit` if there is one."""
        asked = await _question(request)

        def work() -> dict[str, Any]:
            table, edit = dict(asked.get("table") or {}), asked.get("edit")
            return outline_of(edited(table, dict(edit)) if edit else table)

        try:
            return JSONResponse(await run_in_threadpool(work))
        except GeometryError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError):
            raise GeometryError("this edit does not fit the problem file") from None

    async def stop(self, _: Request) -> Response:
        """Cancel the solve."""
        return self._stream("nothing")

    def _stream(self, job: str, *arguments: Any) -> Response:
        self.latest = {}
        path, name, latest = self.path, self.name, self.latest
        own = re.escape(f"{self.folder / EDITED}: ") + r"(line \d+, )?"  # users never see that file

        def lines() -> Iterator[str]:
            for event in self.worker.run(self.folder, job, path, *arguments):
                if "saved" in event:
                    latest.clear()
                    latest.update({key: event.pop(key, None) for key in ("saved", "problem")})
                    event["hasProblem"] = bool(latest["problem"])
                if fault := event.get("fault"):
                    fault["text"] = re.sub(own, "", fault["text"]).replace(str(path), name)
                yield json.dumps(event) + "\n"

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
            elif path.stem == "grid" and not isinstance(result, Field):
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
