"""The routes of the page, and the guard in front of them."""

from __future__ import annotations

import json
import re
import secrets
import signal
import socket
import tempfile
import threading
import warnings
import webbrowser
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ..api import load
from ..errors import GeometryError
from ..field import Field
from ..formats.export import write_grid
from ..formats.reading import examples
from ..geometry.points import as_point
from ..maps.model_grid import Lines, model_grid
from ..solved import result_of
from ..support.arguments import whole
from ..support.limits import FILE_BYTES
from .worker import Worker

LOOPBACK = "127.0.0.1"
LONGEST_QUESTION = 2**20  # bytes
MOST_LINES = 2000
DOWNLOADS = "picture.png", "picture.svg", "grid.csv", "grid.vts", "map.npz", "problem.toml"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guarded(app: Any, token: str, port: int) -> Any:
    """Let in only what has the token, and comes from the page itself."""
    hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}

    async def guard(scope: Any, receive: Any, send: Any) -> None:
        async def with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        is_ours = headers.get("host") in hosts and headers.get("origin", own) == own
        first_part = scope["path"].removeprefix("/").partition("/")[0]
        if is_ours and secrets.compare_digest(first_part.encode(errors="replace"), token.encode()):
            await app(scope, receive, with_headers)
        else:
            await PlainTextResponse("Use the address that conjfun printed.", 403)(
                scope, receive, send
            )

    return guard


@dataclass(eq=False)
class Desk:
    """The one file that is open, and its latest result."""

    folder: Path
    worker: Worker
    path: Path | None
    name: str = ""
    latest: dict[str, Any] = field(default_factory=dict)

    async def start(self, _: Request) -> Response:
        """The examples, and the file that is open."""
        return JSONResponse({"examples": list(examples()), "name": self.name})

    async def upload(self, request: Request) -> Response:
        """Keep a file under a name of ours. Those that go with a shapefile come first."""
        name = request.query_params.get("name", "")
        suffix = (
            found[0].lower() if (found := re.search(r"\.[A-Za-z0-9_]{1,12}\Z", name)) else ".txt"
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

    async def stop(self, _: Request) -> Response:
        """Cancel the solve."""
        return self._stream("nothing")

    def _stream(self, job: str, *arguments: Any) -> Response:
        if (path := self.path) is None:
            raise GeometryError("no file is open")
        self.latest = {}
        name, latest = self.name, self.latest

        def lines() -> Iterator[str]:
            for event in self.worker.run(job, path, *arguments):
                if "saved" in event:
                    latest.clear()
                    latest.update({key: event.pop(key, None) for key in ("saved", "problem")})
                    event["hasProblem"] = bool(latest["problem"])
                if fault := event.get("fault"):
                    fault["text"] = fault["text"].replace(str(path), name)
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
                result.plot(path=path)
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
    mapping = result_of(f).tables()
    write_grid(
        path,
        model_grid(mapping, Lines(count, None if mapping.image.levels.are_conformal else count)),
    )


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


def _app(desk: Desk, token: str) -> Starlette:
    routes = [
        Route("/start", desk.start),
        *(
            Route(f"/{work.__name__}", work, methods=["POST"])
            for work in (desk.upload, desk.look, desk.solve, desk.stop, desk.point)
        ),
        Route("/download/{name}", desk.download),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True)),
    ]
    refuse = {GeometryError: lambda _, error: PlainTextResponse(str(error), 400)}
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=refuse)


def serve(path: Path | None, port: int, with_browser: bool) -> None:
    """Print the page's address, and serve it until Ctrl-C. The port 0 stands for any free one."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise GeometryError(f"the port {port} cannot be used: {error.strerror}") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    print(address := f"http://{LOOPBACK}:{port}/{token}/", flush=True)
    warnings.simplefilter("ignore", RuntimeWarning)  # the page shows no point that is in doubt
    with listener, tempfile.TemporaryDirectory(prefix="conjfun-") as folder:
        desk = Desk(Path(folder), Worker(), path, path.name if path else "")
        options: dict[str, Any] = {"lifespan": "off", "ws": "none", "timeout_graceful_shutdown": 1}
        config = uvicorn.Config(
            guarded(_app(desk, token), token, port), log_level="warning", **options
        )
        try:
            if with_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # uvicorn raises it again
            if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # the terminal is closed
                signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            return
        finally:
            desk.worker.close()
