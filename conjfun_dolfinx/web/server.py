"""The routes of the page, and the guard in front of them."""

from __future__ import annotations

import secrets
import shutil
import signal
import socket
import tempfile
import threading
import warnings
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ..errors import GeometryError
from ..readers.reading import examples
from ..support.limits import FILE_BYTES
from .desk import Desk
from .files import Files
from .worker import Worker

LOOPBACK = "127.0.0.1"
FIRST_EXAMPLE = "l-shape"
MOST_TABS = 50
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
class Tabs:
    """A desk for each tab of the browser, so that none can get another's answer."""

    folder: Path
    worker: Worker
    files: Files
    desks: dict[str, Desk] = field(default_factory=dict)  # the one that was last used is last

    async def start(self, _: Request) -> Response:
        """The name of a new desk, which the tab's requests must carry; and what it can open."""
        self._new_desk(tab := secrets.token_hex(8))
        first = {"file": self.files.first, "name": self.files.find(self.files.first)[1]}
        offer = {"examples": list(examples()), "first": first, "mostBytes": FILE_BYTES}
        return JSONResponse({"tab": tab} | offer)

    def _new_desk(self, tab: str) -> None:
        for old in list(self.desks)[: 1 - MOST_TABS]:
            shutil.rmtree(self.desks.pop(old).folder, ignore_errors=True)
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        self.desks[tab] = Desk(folder, self.worker, self.files, self.files.first)

    def route(self, name: str) -> Callable[[Request], Any]:
        """A method of the desk that a request names. A client that is no tab has one too."""

        async def handle(request: Request) -> Any:
            if (tab := request.query_params.get("tab", "")) not in self.desks:
                if tab:
                    raise GeometryError("this tab is no longer known; load the page again")
                self._new_desk(tab)
            desk = self.desks[tab] = self.desks.pop(tab)
            if name == "download":
                return await run_in_threadpool(desk.download, request)
            return await getattr(desk, name)(request)

        return handle


def _app(tabs: Tabs, token: str) -> Starlette:
    posted = "upload", "look", "edit", "solve", "find", "point"
    routes = [
        Route("/start", tabs.start),
        *(Route(f"/{name}", tabs.route(name), methods=["POST"]) for name in posted),
        Route("/download/{name}", tabs.route("download")),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True)),
    ]
    refuse = {GeometryError: lambda _, error: PlainTextResponse(str(error), 400)}
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=refuse)


def serve(path: Path | None, port: int, with_browser: bool, listen: str = LOOPBACK) -> None:
    """Print the page's address, and serve it until Ctrl-C. The port 0 stands for any free one.

    Wherever it listens, it answers only to the loopback address, as forwarded from a host.
    """
    try:
        listener = socket.create_server((str(IPv4Address(listen)), port))
    except ValueError:
        raise GeometryError(
            f"--listen is {listen!r:.40}; give an address such as 0.0.0.0"
        ) from None
    except OSError as error:
        raise GeometryError(
            f"the port {port} of {listen} cannot be used: {error.strerror}"
        ) from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    print(address := f"http://{LOOPBACK}:{port}/{token}/", flush=True)
    warnings.simplefilter("ignore", RuntimeWarning)  # the page shows no point that is in doubt
    with listener, tempfile.TemporaryDirectory(prefix="conjfun-") as folder:
        tabs = Tabs(Path(folder), Worker(), Files(Path(folder), path or examples()[FIRST_EXAMPLE]))
        options: dict[str, Any] = {"lifespan": "off", "ws": "none", "timeout_graceful_shutdown": 1}
        config = uvicorn.Config(
            guarded(_app(tabs, token), token, port), log_level="warning", **options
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
            tabs.worker.close()
