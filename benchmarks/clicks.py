"""The time from the page's request to its first answer, against that of the rough solve alone."""

import json
import subprocess
from functools import partial
from urllib.request import urlopen

import shapes
from measure import interleaved

import conjfun_dolfinx as cf
from conjfun_dolfinx.web.jobs import ROUGH

EXAMPLES = "unit-disk", "circle-in-L", "meander-resistor", "van-der-pauw"


def first_answer(address):
    """The solve goes on behind it, so the next request must cancel that, as a click does."""
    with urlopen(f"{address}solve", b"{}") as events:
        return next(line for line in events if "rows" in json.loads(line))


def rows():
    found = []
    with subprocess.Popen(
        ["conjfun", "open", "--no-browser"], stdout=subprocess.PIPE, text=True
    ) as server:
        address = server.stdout.readline().strip()
        for name in EXAMPLES:
            domain = cf.read(shapes.ROOT / "meshes" / f"{name}.toml")
            urlopen(f"{address}look", json.dumps({"example": name}).encode()).read()
            ((rough, _),) = interleaved([partial(cf.solve, domain, ROUGH)], 3)
            ((click, _),) = interleaved([partial(first_answer, address)], 3)
            found.append([name, *(round(1e3 * s) for s in (click, rough, 2 * rough + 0.1))])
        server.terminate()
    return found
