"""Read a domain from any of the formats."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from ..drawings.curves import Drawing
from ..drawings.interpret import interpret
from ..drawings.request import Reading, Request
from ..errors import GeometryError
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
    ".shp": "ogr",
    ".gpkg": "ogr",
    ".kml": "ogr",
    ".gds": "gds",
    ".gds2": "gds",
    ".gdsii": "gds",
    ".oas": "gds",
    ".msh": "msh",
}
# What to do instead with a format that is not read.
ADVICE = {
    ".dwg": "save it as DXF",
    ".pdf .eps .ai .svgz": "save it as plain SVG",
    ".xls .xlsx .ods": "save the sheet as CSV",
    ".zip .kmz .gz": "unpack it first",
    ".shx .dbf .prj": "name the .shp file beside it",
    ".geo": "mesh it with gmsh, and name the .msh file",
    ".gbr .kicad_pcb": "plot the layer as DXF or SVG",
}


def examples() -> dict[str, Path]:
    """The problem files that come with the package; in a checkout they are in meshes/."""
    package = Path(__file__).parent.parent
    folder = next(f for f in (package / "examples", package.parent / "meshes") if f.is_dir())
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_domain(name: FilePath, request: Request) -> Reading:
    """The domain in a file, by its suffix."""
    path = as_path(name)
    with about(path):
        if path.suffix.lower() == ".toml":
            return read_problem(path, request)
        return interpret(read_drawing(path), request)


def read_drawing(path: Path) -> Drawing:
    """The curves in any file but a problem file."""
    suffix = path.suffix.lower()
    for suffixes, advice in ADVICE.items():
        if suffix in suffixes.split() and path.exists():
            raise GeometryError(f"{suffix} files are not read; {advice}")
    drawing: Drawing = import_module(f".{READERS.get(suffix, 'tables')}", __package__).read_drawing(
        path
    )
    return drawing
