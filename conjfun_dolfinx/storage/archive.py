"""The container of all that is saved: a zip of NumPy arrays under a JSON header."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..fem.elements.element import dimension
from ..geometry.beyond import Beyond
from ..geometry.curves.sides import DEGREE as CURVE_DEGREE
from ..geometry.curves.sides import Sides
from ..geometry.outline import INTERFACE, Outline
from ..maps.patches import Patches
from ..support.arguments import FilePath, as_path
from ..support.arrays import Array
from ..support.files import SAVED, about, check_size, replacing
from ..support.limits import DEGREE, SAVED_BYTES

type Arrays = dict[str, Array]
type Part = tuple[dict[str, Any], Arrays]  # its numbers, and its arrays
type Reader = Callable[[str], Array]  # of the arrays of one part

FORMAT = 4
NAME = "conjfun map"
_TYPES = {"f": "<f8", "c": "<c16", "i": "<i8", "b": "|b1"}
_PATCHES = "anchor", "order", "coefficients", "slack"
_OUTLINE = "span_side span_width span_start span_end span_bulge side_error side_loop side_label"
# The kind of numbers and the names of the axes, of the arrays whose names have these words.
_LAYOUTS = {
    "i spans": "span_side",
    "f spans": "span_width",
    "c 2 spans": "span_start span_end",  # extended precision, as the sum of two doubles
    "c spans *": "span_bulge",
    "f sides": "side_error",
    "i sides": "side_loop side_label side_electrode",
    "c cells": "anchor tip_corner tip_z tip_g",
    "f cells": "slack tip_power cell_noise",
    "i cells": "order cell_material",
    "b cells": "cell_cap",
    "i cells 3": "cell_vertices cell_sides",
    "c *": "coefficients series",
    "f materials": "material_values material_tangents",
    "f 2 materials n n": "material_energies",
    "f 2 n n": "matrix",
}
_LAYOUT_OF = {name: layout.split() for layout, names in _LAYOUTS.items() for name in names.split()}
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError
_NONSENSE = TypeError, ValueError, ArithmeticError


def _layout(name: str) -> list[str]:
    return _LAYOUT_OF.get(name) or _LAYOUT_OF[name.partition("_")[2]]


def is_saved_map(path: Path) -> bool:
    """Whether a file is an archive, as a saved map is."""
    return path.is_file() and zipfile.is_zipfile(path)


def write_archive(path: FilePath, parts: Sequence[Part]) -> None:
    """Write the numbers and the arrays of each part."""
    size = sum(array.nbytes for _, arrays in parts for array in arrays.values())
    if size > SAVED_BYTES:
        raise GeometryError(
            f"cannot write {path}: it would have {size} bytes; the limit is {SAVED_BYTES}"
        )
    header = {"format": NAME, "version": FORMAT, "maps": [numbers for numbers, _ in parts]}
    with replacing(path, SAVED) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header, indent=1))
        for k, (_, arrays) in enumerate(parts):
            for name, array in arrays.items():
                with archive.open(f"{k}/{name}.npy", "w", force_zip64=True) as file:
                    typed = array.astype(_TYPES[_layout(name)[0]], copy=False)
                    np.lib.format.write_array(file, typed, allow_pickle=False)


@contextmanager
def opened(name: FilePath) -> Iterator[tuple[int, list[tuple[dict[str, Any], Reader]]]]:
    """A file's format, and the numbers and arrays of its parts. What fails inside is damage."""
    with about(path := as_path(name)):
        check_size(path, SAVED_BYTES)
        try:
            with zipfile.ZipFile(path) as archive:
                if (size := sum(item.file_size for item in archive.infolist())) > SAVED_BYTES:
                    raise GeometryError(f"it unpacks to {size} bytes; the limit is {SAVED_BYTES}")
                header = json.loads(archive.read("header.json"))
                parts = enumerate(_parts(header))
                yield header["version"], [(n, partial(_read, archive, k, {})) for k, n in parts]
        except GeometryError:
            raise
        except (*_DAMAGE, *_NONSENSE) as error:
            raise GeometryError(f"this is not a saved map, or it is damaged: {error}") from None


def require(condition: Any, subject: str) -> None:
    """Report damage."""
    if not condition:
        raise ValueError(f"its {subject} cannot be right")


def _parts(header: Any) -> list[Any]:
    require(header["format"] == NAME and header["version"] >= 1, "header")
    if header["version"] > FORMAT:
        raise GeometryError(
            f"it has format {header['version']}, which is newer than format {FORMAT} of this "
            "release; upgrade conjfun-dolfinx"
        )
    require(len(header["maps"]) in (1, 2), "header")
    return list(header["maps"])


def _read(archive: zipfile.ZipFile, part: int, sizes: dict[str, int], name: str) -> Array:
    """One array. Its axes must fit the `sizes` of those before, as compiled code will see it."""
    kind, *axes = _layout(name)
    with archive.open(f"{part}/{name}.npy") as file:
        require(np.lib.format.read_magic(file) == (1, 0), name)
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
        require(dtype == _TYPES[kind] and len(shape) == len(axes), name)
        array = np.frombuffer(file.read(), dtype).reshape(shape, order="F" if by_columns else "C")
    for axis, size in zip(axes, shape, strict=True):
        wanted = int(axis) if axis.isdigit() else sizes.setdefault(axis, size)
        require(axis == "*" or 0 < size == wanted, name)
    return array.copy()


def patch_arrays(prefix: str, patches: Patches) -> Arrays:
    """The arrays of some patches, by their names in a file."""
    return {f"{prefix}_{name}": getattr(patches, name) for name in _PATCHES}


def patches_from(prefix: str, array: Reader) -> Patches:
    """The patches in a file whose names have a prefix."""
    anchor, order, coefficients, slack = (array(f"{prefix}_{name}") for name in _PATCHES)
    require(((order >= 1) & (order <= DEGREE)).all(), "orders")
    require(dimension(order).sum() == len(coefficients), "coefficients")
    return Patches(anchor, order, coefficients, slack)


def outline_parts(outline: Outline) -> Part:
    """The numbers and the arrays of an outline."""
    sides, origin = outline.sides, [outline.origin.real, outline.origin.imag]
    ends = (np.stack([z.astype(complex), z - z.astype(complex)]) for z in (sides.start, sides.end))
    arrays = sides.side, sides.width, *ends, sides.bulge, sides.error, outline.loop, outline.label
    numbers = {"origin": origin, "unbounded": outline.unbounded, "clockwise": outline.clockwise}
    numbers |= {"beyond": outline.beyond.as_numbers()} if outline.beyond else {}
    return numbers, dict(zip(_OUTLINE.split(), arrays, strict=True))


def outline_from(numbers: dict[str, Any], array: Reader) -> Outline:
    """The outline in a file."""
    side, width, start, end, bulge, error, loop, label = map(array, _OUTLINE.split())
    require(np.array_equal(np.unique(side), np.arange(len(error))), "boundary")
    require((np.diff(side) >= 0).all() and bulge.shape[1] < CURVE_DEGREE, "boundary")
    require(((label >= 0) & (label != INTERFACE)).all(), "boundary")
    start, end = (z.astype(np.clongdouble).sum(axis=0) for z in (start, end))
    sides = Sides(side, width, start, end, bulge, error)
    flags = bool(numbers["unbounded"]), bool(numbers["clockwise"])
    beyond = Beyond.from_numbers(numbers["beyond"]) if "beyond" in numbers else Beyond()
    return Outline(complex(*numbers["origin"]), sides, loop, label, *flags, beyond=beyond)
