"""The container of all that is saved: a zip of NumPy arrays under a JSON header."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..fem.element import dimension
from ..geometry.outline import INTERFACE, Outline
from ..geometry.sides import DEGREE as CURVE_DEGREE
from ..geometry.sides import Sides
from ..maps.patches import Patches
from ..support.arguments import FilePath, as_path
from ..support.arrays import Array
from ..support.files import about, check_size, replacing
from ..support.limits import DEGREE, SAVED_BYTES

type Layouts = dict[str, str]  # for each array, the kind of its numbers and the names of its axes
type Arrays = dict[str, Array]

FORMAT = 2
NAME = "conjfun map"
_TYPES = {"f": "<f8", "c": "<c16", "i": "<i8", "b": "|b1"}
_PATCHES = {"anchor": "c cells", "order": "i cells", "coefficients": "c *", "slack": "f cells"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
    ArithmeticError,
)
OUTLINE = {
    "span_side": "i spans",
    "span_width": "f spans",
    "span_start": "c 2 spans",  # extended precision, as the sum of two doubles
    "span_end": "c 2 spans",
    "span_bulge": "c spans *",
    "side_error": "f sides",
    "side_loop": "i sides",
    "side_label": "i sides",
}


def is_saved_map(path: Path) -> bool:
    """Whether a file starts as a saved map does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def write_archive(
    path: FilePath, parts: Sequence[tuple[dict[str, Any], Arrays]], layouts: Layouts
) -> None:
    """Write the numbers and the arrays of each part."""
    if (
        size := sum(array.nbytes for _, arrays in parts for array in arrays.values())
    ) > SAVED_BYTES:
        raise GeometryError(
            f"cannot write {path}: it would have {size} bytes; the limit is {SAVED_BYTES}"
        )
    header = {"format": NAME, "version": FORMAT, "maps": [numbers for numbers, _ in parts]}
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header, indent=1))
        for k, (_, arrays) in enumerate(parts):
            for name, array in arrays.items():
                with archive.open(f"{k}/{name}.npy", "w", force_zip64=True) as file:
                    typed = array.astype(_TYPES[layouts[name][0]], copy=False)
                    np.lib.format.write_array(file, typed, allow_pickle=False)


@contextmanager
def opened(name: FilePath) -> Iterator[tuple[zipfile.ZipFile, int, list[Any]]]:
    """The archive, its format, and the numbers of its parts. What fails in the block is damage."""
    with about(path := as_path(name)):
        check_size(path, SAVED_BYTES)
        try:
            with zipfile.ZipFile(path) as archive:
                if (size := sum(item.file_size for item in archive.infolist())) > SAVED_BYTES:
                    raise GeometryError(f"it unpacks to {size} bytes; the limit is {SAVED_BYTES}")
                header = json.loads(archive.read("header.json"))
                yield archive, header["version"], _parts(header)
        except GeometryError:
            raise
        except _DAMAGE as error:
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


def read_arrays(archive: zipfile.ZipFile, part: int, layouts: Layouts) -> Arrays:
    """Their sizes must fit together before compiled code sees them."""
    arrays, sizes = {}, {"2": 2, "3": 3}
    for name, layout in layouts.items():
        kind, *axes = layout.split()
        with archive.open(f"{part}/{name}.npy") as file:
            require(np.lib.format.read_magic(file) == (1, 0), name)
            shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
            require(dtype == _TYPES[kind] and len(shape) == len(axes), name)
            array = np.frombuffer(file.read(), dtype).reshape(
                shape, order="F" if by_columns else "C"
            )
        for axis, size in zip(axes, shape, strict=True):
            require(axis == "*" or 0 < size == sizes.setdefault(axis, size), name)
        arrays[name] = array.copy()
    return arrays


def patch_layouts(prefix: str) -> Layouts:
    """Those of `Patches`."""
    return {f"{prefix}_{name}": layout for name, layout in _PATCHES.items()}


def patch_arrays(prefix: str, patches: Patches) -> Arrays:
    """Its arrays."""
    return {f"{prefix}_{name}": getattr(patches, name) for name in _PATCHES}


def patches_from(prefix: str, arrays: Arrays) -> Patches:
    """And back."""
    order = arrays[f"{prefix}_order"]
    require(((order >= 1) & (order <= DEGREE)).all(), "orders")
    require(dimension(order).sum() == len(arrays[f"{prefix}_coefficients"]), "coefficients")
    return Patches(*(arrays[f"{prefix}_{name}"] for name in _PATCHES))


def outline_parts(outline: Outline) -> tuple[dict[str, Any], Arrays]:
    """Its numbers and its arrays."""
    sides, origin = outline.sides, outline.origin
    start, end = (
        np.stack([z.astype(complex), z - z.astype(complex)]) for z in (sides.start, sides.end)
    )
    arrays = (
        sides.side,
        sides.width,
        start,
        end,
        sides.bulge,
        sides.error,
        outline.loop,
        outline.label,
    )
    numbers = {
        "origin": [origin.real, origin.imag],
        "unbounded": outline.unbounded,
        "clockwise": outline.clockwise,
    }
    return numbers, dict(zip(OUTLINE, arrays, strict=True))


def outline_from(numbers: dict[str, Any], arrays: Arrays) -> Outline:
    """And back."""
    side, width, start, end, bulge, error, loop, label = (arrays[name] for name in OUTLINE)
    require(
        np.array_equal(np.unique(side), np.arange(len(error))) and (np.diff(side) >= 0).all(),
        "boundary",
    )
    require(
        ((label >= 0) & (label != INTERFACE)).all() and bulge.shape[1] < CURVE_DEGREE, "boundary"
    )
    if "cell_sides" in arrays:
        require(
            ((arrays["cell_sides"] >= -1) & (arrays["cell_sides"] < len(error))).all(), "boundary"
        )
    start, end = (z.astype(np.clongdouble).sum(axis=0) for z in (start, end))
    sides = Sides(side, width, start, end, bulge, error)
    flags = bool(numbers["unbounded"]), bool(numbers["clockwise"])
    return Outline(complex(*numbers["origin"]), sides, loop, label, *flags)
