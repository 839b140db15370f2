"""The options of the command. This module imports nothing heavy, so that help is instant."""

from __future__ import annotations

import argparse
import re
from typing import Any

from .. import __version__

_FILES = (
    "a problem file (.toml), a table of vertices (.csv), a drawing (.svg, .dxf, .gds), "
    "a map (.geojson, .wkt, .shp, .gpkg, .kml), a bitmap (.png, .bmp, .tif), a gmsh mesh (.msh), "
    "a saved map, or the name of an example"
)


def parse(arguments: list[str]) -> argparse.Namespace:
    """Parse a command line; exits with status 2 if it is wrong."""
    # A space in front keeps argparse from taking a value such as -1,0 for an option.
    words = [
        f" {word}" if before == "--petsc" or re.match(r"-\.?\d", word) else word
        for before, word in zip(["", *arguments], arguments, strict=False)
    ]
    # The file may follow two electrodes, so more are taken only if words would be left over.
    options, left_over = _parser(2).parse_known_args(words)
    return _parser("+").parse_args(words) if left_over else options


def count(text: str) -> int | None:
    """A number of lines; None for `auto`."""
    return None if text == "auto" else int(text)


def _parser(electrodes: int | str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="conjfun",
        description="Conformal maps onto a rectangle, annulus or disk, with bounds on the modulus.",
        epilog="Exit status: 0 solved, 2 bad input, 3 results that fall short, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"conjfun {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    purpose = "print the modulus, resistance or capacitance of a shape"
    _add_results(_command(commands, electrodes, "solve", purpose))

    add = _command(commands, electrodes, "find", "solve where a quantity has a given value")
    add("target", metavar="KEY=TARGET", help="such as impedance=50")
    add("--vary", metavar="NAME", required=True, help="the parameter to change")
    _add_results(add)

    add = _command(commands, electrodes, "sweep", "solve for a range of one parameter, as CSV")
    add("range", metavar="NAME=FIRST:LAST:COUNT", help="evenly spaced values")
    add("-o", "--output", metavar="OUT", help="also write the table to a file")
    add("--plot", metavar="OUT", help="draw the quantities as PNG, SVG or PDF")
    _add_constants(add)

    add = _command(commands, electrodes, "line", "give the modes and the losses of a line")
    add("--frequency", required=True, metavar="FIRST:LAST:COUNT", help="in Hz; or a single one")
    add("--unit", metavar="UNIT", help="of the drawing, such as mm, if the file does not say it")
    metal = "of the metal in S/m: 5.8e7 for copper, or inf for no loss"
    add("--conductivity", type=float, required=True, metavar="S", help=metal)
    add("--length", type=float, metavar="L", help="in the drawing's unit, for the S-parameters")
    add("-o", "--output", metavar="OUT", help="a Touchstone file, such as line.s2p or pair.s4p")
    add("--plot", metavar="OUT", help="draw the losses or, given a length, the S-parameters")

    add = _command(commands, electrodes, "map", "evaluate a map or a potential at points")
    add("points", metavar="POINTS", help="a table with columns x and y")
    add("--inverse", action="store_true", help="from the canonical domain back to the shape")
    add("--onto", metavar="FILE", help="onto this other region instead of the canonical one")
    add("-o", "--output", metavar="OUT", help="a CSV file (default: standard output)")

    add = _command(commands, electrodes, "warp", "carry a picture into the image of a shape")
    add("picture", metavar="PICTURE", help="a PNG, BMP, TIFF or JPEG file")
    add("-o", "--output", metavar="OUT", required=True, help="likewise")
    covers = "what the picture covers (default: its own place, or the drawing's page)"
    add("--extent", type=float, nargs=4, metavar=("LEFT", "RIGHT", "BOTTOM", "TOP"), help=covers)
    add("--shape", type=int, nargs=2, metavar=("ROWS", "COLUMNS"), help="of the result")
    add("--onto", metavar="FILE", help="onto this other region instead of the canonical one")

    add = _command(commands, electrodes, "grid", "write an orthogonal grid; an O-grid for a ring")
    add("nu", type=count, metavar="NU", help="points from one electrode to the other, or auto")
    add("nv", type=count, metavar="NV", help="points along an electrode, or auto for square cells")
    formats = "a .csv, .npz, .vtk, .vts, ROMS .nc or Plot3D .xyz file"
    add("-o", "--output", metavar="OUT", required=True, help=formats)
    walls = "u0", "u1", "v0", "v1"
    add("--wall", action="append", choices=walls, help="cluster the lines towards it")
    add("--around", action="append", metavar="x,y", help="cluster the lines around this point")
    add("--ratio", type=float, metavar="R", help="the widest spacing to the closest (default: 10)")
    add("--right-handed", action="store_true", help="as every grid is")
    add("--unit", metavar="UNIT", help="of the drawing, such as km, if the file does not say it")
    add("--first-cell", type=float, metavar="H", help="the height of the cells at the wall")

    add = _reading(commands, electrodes, "prove", "prove bounds on a modulus").add_argument
    add("--tol", type=float, metavar="T", help="relative error of the bounds (default: 1e-20)")
    add("-o", "--output", metavar="OUT", help="write the certificate")
    add = commands.add_parser("verify", help="check a certificate in exact arithmetic").add_argument
    add("certificate", metavar="CERTIFICATE")

    add = commands.add_parser("open", help="point and solve on a local page").add_argument
    add("file", nargs="?", metavar="FILE", help=_FILES)
    add("--port", type=int, default=0, metavar="N", help="to listen on (default: any free one)")
    add("--listen", default="127.0.0.1", metavar="ADDRESS", help="0.0.0.0 in a container")
    add("--no-browser", action="store_true", help="only print the page's address")

    examples = commands.add_parser("examples", help="list the examples, or print one")
    examples.add_argument("name", nargs="?", metavar="NAME")
    return parser


def _add_results(add: Any) -> None:
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--gradient", action="store_true", help="also the derivatives by the file's parameters")
    add("--plot", metavar="OUT", help="draw the map as PNG, SVG or PDF")
    add("--canonical", action="store_true", help="draw the canonical domain beside it")
    add("--mesh", action="store_true", help="draw the mesh instead of the level curves")
    add("--vtu", metavar="OUT", help="write u, v and |f'| for ParaView")
    add("--save", metavar="OUT", help="save the map")
    _add_constants(add)


def _add_constants(add: Any) -> None:
    add("--sheet-resistance", type=float, metavar="OHMS", help="per square; gives the resistance")
    add("--permittivity", type=float, metavar="EPS", help="relative, for a ring (default: 1)")


def _reading(commands: Any, electrodes: int | str, name: str, purpose: str) -> Any:
    """A subcommand with the options for reading a shape."""
    parser = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
    parser.add_argument("file", metavar="FILE", help=_FILES)
    add = parser.add_argument_group("the shape").add_argument
    add("--set", action="append", metavar="NAME=VALUE", help="a parameter of a problem file")
    add("--corners", metavar='"x,y x,y x,y x,y"', help="the electrodes are z2 to z3 and z4 to z1")
    ways = 'two or more: the ends "x,y x,y" of each, a point "x,y" on it, or its name'
    add("--electrodes", nargs=electrodes, metavar="ELECTRODE", help=ways)
    add("--layer", action="append", metavar="NAME", help="read only this layer, id or shape number")
    add(
        "--material", action="append", metavar="NAME=VALUE", help="what a name's shapes are made of"
    )
    add("--center", metavar="x,y", help="map the inside onto the disk, with this point at 0")
    add("--kind", choices=("green", "flow", "circular"), help="with the shapes as its plates")
    add("--pole", metavar="x,y", help="of Green's function (default: infinity)")
    add("--angle", type=float, metavar="RADIANS", help="of the flow (default: 0)")
    add("--exterior", action="store_true", help="take the region outside the curve")
    add("--spline", action="store_true", help="pass a spline through the vertices, keeping corners")
    add("--far-field", type=float, metavar="RADIUS", help="take the ring out to a circle around it")
    either = parser.add_mutually_exclusive_group().add_argument
    degrees = "x and y are longitude and latitude on WGS84 (default: if the file says so)"
    either("--geographic", action="store_true", default=None, help=degrees)
    plane = "take the coordinates as they stand"
    either("--plane", action="store_false", default=None, dest="geographic", help=plane)
    add("--despeckle", action="store_true", help="wipe a bitmap's specks and faint lines")
    add("--gap", type=float, metavar="WIDTH", help="close gaps up to this, in the file's units")
    return parser


def _command(commands: Any, electrodes: int | str, name: str, purpose: str) -> Any:
    """A subcommand with the options for reading and solving; returns its `add_argument`."""
    parser = _reading(commands, electrodes, name, purpose)
    add = parser.add_argument_group("the solve").add_argument
    add("--tol", type=float, metavar="T", help="relative error of the result (default: 1e-10)")
    add("--map-tol", type=float, metavar="T", help="also refine until the map is this accurate")
    add("--degree", type=int, metavar="P", help="fix the polynomial order")
    add("--mesh-size", type=float, metavar="H", help="cap the size of the cells")
    add("--petsc", metavar='"OPTIONS"', help="for the factorisation, as in --petsc -ksp_view")
    return parser.add_argument
