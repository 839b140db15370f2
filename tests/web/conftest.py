import shutil
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def address():
    """That of a running `conjfun open`."""
    command = [sys.executable, "-m", "conjfun_dolfinx", "open", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.terminate()
        assert server.wait(20) == 0


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the page is not tested in a browser: chromium is not installed")
    api = pytest.importorskip(
        "playwright.sync_api",
        reason="the page is not tested in a browser: playwright is not installed",
    )
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, address):
    """The page at the width of a laptop. It must raise no error, and ask no other server."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda request: (
            request.url.startswith((address, "blob:", "data:")) or faults.append(request.url)
        ),
    )
    page.goto(address)
    page.get_by_text("Solved.").wait_for(timeout=90_000)
    yield page
    page.close()
    assert not faults
