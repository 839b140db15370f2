"""The guards of the page's server, its cancelling, and the problem files that it writes."""

import http.client
import json
from urllib.parse import urlsplit

import numpy as np
import pytest
from references import MESHES

import conjfun_dolfinx as cf
from conjfun_dolfinx.writers.problem_writer import problem_text, table_of


def ask(address, path, body=None, **headers):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.netloc, timeout=120)
    data = json.dumps(body) if isinstance(body, dict) else body
    connection.request(
        "GET" if body is None else "POST",
        path if path[:1] == "/" else url.path + path,
        data,
        headers,
    )
    return connection.getresponse()


def events(response):
    return {key: value for line in response for key, value in json.loads(line).items()}


def test_the_guards(address):
    assert urlsplit(address).hostname == "127.0.0.1"
    assert ask(address, "").status == 200
    assert {ask(address, path).status for path in ("/", "/app.js", "/wrong/start", "/start")} == {
        403
    }
    assert ask(address, "start", Host="example.test").status == 403
    assert {
        ask(address, "look", {}, Origin=origin).status for origin in ("http://example.test", "null")
    } == {403}
    assert ask(address, "../server.py").status == 404
    assert ask(address, "look", {"example": str(MESHES / "box.csv")}).status == 400
    assert ask(address, "solve", "[1]").status == 400
    assert b"no longer known" in ask(address, "download/map.npz?tab=other").read()
    assert ask(address, "edit", {"table": {"boundary": 1}, "edit": {"verb": "move"}}).status == 400
    assert b"limit" in ask(address, "upload?name=big.csv", bytes(64 * 2**20 + 1)).read()


def test_a_new_request_cancels_a_solve(address):
    assert (
        ask(
            address, "upload?name=../brazil.geojson&first", (MESHES / "brazil.geojson").read_bytes()
        ).status
        == 204
    )
    slow = ask(address, "solve", {"center": [-50, -10], "geographic": False, "tol": 1e-13})
    slow.readline()
    assert "curves" in events(ask(address, "look", {"example": "microstrip"}))
    assert not events(slow).get("final")
    assert dict(events(ask(address, "solve", {"tol": 1e-5}))["rows"])["impedance"].startswith(
        "50.21"
    )


def test_a_refused_problem_file_is_still_drawn(address):
    text = (
        'format = 1\nkind = "exterior"\nboundary = { polygon = [[0, 0], [2, 2], [2, 0], [0, 2]] }'
    )
    ask(address, "upload?name=bow.toml&first", text)
    assert len(events(ask(address, "look", {}))["curves"]) == 1
    assert events(ask(address, "solve", {}))["fault"]["places"] == [[1, 1]]


SVG = """<svg xmlns="http://www.w3.org/2000/svg"><path id="sheet" d="M0 0H9C12 1 11 4 9 5H0A2 3 20 0 1 0 0Z"/>
<g id="a"><circle cx="1" cy="1" r=".4"/><circle cx="1" cy="4" r=".4"/></g><rect id="b" x="8" y="2" width="1" height="1"/>
<ellipse id="thin" cx="5" cy="2" rx="1" ry="4"/></svg>"""


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("coax.dxf", {}),
        ("bend.svg", {"electrodes": [(30, 5), (5, 30)], "geographic": True}),
        ("shapes.svg", {"electrodes": ["a", "b"], "materials": {"thin": 0.3}}),
        ("shapes.svg", {"electrodes": ["a", "b"], "layer": ["a", "b"]}),
        ("shapes.svg", {"layer": "a"}),
        ("shapes.svg", {"layer": "sheet", "exterior": True}),
    ],
)
def test_a_written_problem_file_has_the_same_numbers(name, options, write):
    domain = cf.read(write(name, SVG) if name == "shapes.svg" else MESHES / name, **options)
    first, second = (
        cf.solve(one, 1e-9)
        for one in (domain, cf.read(write("again.toml", problem_text(table_of(domain)))))
    )
    key = "matrix" if isinstance(first, cf.Field) else "modulus"
    np.testing.assert_allclose(getattr(second, key), getattr(first, key), 2e-9)
