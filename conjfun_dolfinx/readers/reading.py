"""Read a domain from any of the formats."""

from __future__ import annotations

import gzip
import re
import tempfile
import zlib
from importlib import import_module
from importlib.resources import files
from pathlib import Path

from ..drawings.curves import Drawing
from ..drawings.interpret import interpret
from ..drawings.request import Reading, Request
from ..errors import GeometryError
from ..support.arguments import FilePath, as_path
from ..support.files import about, check_size
from ..support.limits import FILE_BYTES
from .problem import read_problem
from .projection import system_beside

# The module whose `read_drawing` reads each suffix. Any other file is taken for a table.
READERS = {
    ".svg": "svg.drawing",
    ".dxf": "dxf.drawing",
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
} | dict.fromkeys([".png", ".bmp", ".tif", ".tiff"], "bitmap")
ON_THE_GROUND = "table.drawing", "gis", "dxf.drawing"  # the readers to which a `.prj` file applies
# What to do instead with a format that is not read.
ADVICE = {
    ".dwg": "save it as DXF",
    ".pdf .eps .ai": "save it as plain SVG",
    ".jpg .jpeg .gif .webp": "make a mask of it, and save that as PNG",
    ".xls .xlsx .ods": "save the sheet as CSV",
    ".zip .kmz": "unpack it first",
    ".shx .dbf .prj": "name the .shp file beside it",
    ".geo": "mesh it with gmsh, and name the .msh file",
    ".gbr .gtl .gbl": "it is Gerber; plot the board's layer as SVG",
    ".fem .fee .feh .fec": "it is from FEMM, which can export the geometry as DXF",
    ".kicad_pcb": "plot the layer as SVG",
}
# Formats of text that are known by how they start, whatever their suffix; and what to do instead.
_PANEL = rb"^[ \t]*[SQT][ \t]+\S+([ \t]+[-+.\d]\S*){4}"
_INCLUDED = rb"^[ \t]*[CD][ \t]+\S*[a-zA-Z_]{2}\S*([ \t]+[-+.\d(]\S*){3}"
FOREIGN = [
    ("Gerber", rb"^%(FS[LTD]?[AI]|MO(MM|IN)\*|TF\.)|^G04.*\*\r?$", "plot the board's layer as SVG"),
    ("FEMM", rb"\A\s*\[[Ff]ormat\]\s*=", "have FEMM export the geometry as DXF"),
    (
        "FasterCap",
        _PANEL + b"|" + _INCLUDED,
        "write a problem file like `conjfun examples microstrip`",
    ),
]
PACKED = {".gz": "", ".svgz": ".svg"}  # and the suffix of what is inside, if the name lacks it


def examples() -> dict[str, Path]:
    """The problem files that come with the package. In a checkout their folder links to meshes/."""
    folder = Path(str(files("conjfun_dolfinx") / "examples"))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_domain(name: FilePath, request: Request) -> Reading:
    """The domain in a file, by its suffix."""
    path = as_path(name)
    with about(path):
        if path.suffix.lower() == ".toml":
            return read_problem(path, request)
        if request.parameters:
            raise GeometryError("only a problem file has parameters to set")
        return interpret(read_drawing(path, request), request)


def read_drawing(path: Path, request: Request) -> Drawing:
    """The curves in any file but a problem file."""
    suffix = path.suffix.lower()
    if suffix in PACKED:
        with tempfile.TemporaryDirectory() as folder:
            return read_drawing(_unpacked(path, Path(folder, path.stem + PACKED[suffix])), request)
    for suffixes, advice in ADVICE.items():
        if suffix in suffixes.split() and path.exists():
            raise GeometryError(f"{suffix} files are not read; {advice}")
    if suffix not in READERS:
        _check_not_foreign(path)
    reader = import_module(f".{(name := READERS.get(suffix, 'table.drawing'))}", __package__)
    if request.despeckle and name != "bitmap":
        raise GeometryError("the option `despeckle` applies to bitmaps only")
    # What a bitmap's curves are depends on what is asked of it.
    drawing: Drawing = reader.read_drawing(*(path, request) if name == "bitmap" else (path,))
    if name in ON_THE_GROUND and not drawing.coordinates.system:
        drawing.coordinates = drawing.coordinates._replace(system=system_beside(path))
    return drawing


def _unpacked(path: Path, target: Path) -> Path:
    check_size(path)
    if target.suffix.lower() in (*PACKED, ".toml", ".shp"):
        raise GeometryError(f"a packed {target.suffix} file is not read; unpack it first")
    try:
        with gzip.open(path) as packed:
            target.write_bytes(packed.read(FILE_BYTES + 1))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise GeometryError(f"it cannot be unpacked: {error}") from None
    if target.stat().st_size > FILE_BYTES:
        raise GeometryError(f"it unpacks to more than the limit of {FILE_BYTES} bytes")
    return target


def _check_not_foreign(path: Path) -> None:
    check_size(path)
    with path.open("rb") as file:
        start = file.read(2000)
    for name, pattern, advice in FOREIGN:
        if re.search(pattern, start, re.MULTILINE):
            raise GeometryError(f"this is a {name} file, which is not read; {advice}")
