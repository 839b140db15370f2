"""Read a domain from any of the formats."""

from __future__ import annotations

from importlib import import_module

from ..drawings.interpret import interpret
from ..drawings.request import Reading, Request
from ..support.arguments import FilePath, as_path
from ..support.files import about
from .problem import read_problem

# The module whose `read_drawing` reads each suffix. Any other file is taken for a table.
READERS = {
    ".svg": "svg",
    ".dxf": "dxf",
    ".geojson": "gis",
    ".json": "gis",
    ".wkt": "gis",
    ".msh": "msh",
}


def read_domain(name: FilePath, request: Request) -> Reading:
    """The domain in a file, by its suffix."""
    path = as_path(name)
    with about(path):
        if (suffix := path.suffix.lower()) == ".toml":
            return read_problem(path, request)
        reader = import_module(f".{READERS.get(suffix, 'tables')}", __package__)
        return interpret(reader.read_drawing(path), request)
