"""Saved maps: a zip of NumPy arrays under a JSON header. docs/files.md describes the format."""

from __future__ import annotations

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..domains.canonical import Modulus
from ..domains.kinds import kind_named
from ..errors import GeometryError
from ..geometry.outline import SOURCE, Outline
from ..geometry.sides import DEGREE as CURVE_DEGREE
from ..geometry.sides import Sides
from ..maps.atlas import Atlas
from ..maps.mapping import Mapping
from ..maps.patches import Patches, term_count
from ..maps.tips import Tips
from ..method.outcome import Summary
from ..support.arguments import FilePath, as_path
from ..support.arrays import Array
from ..support.files import about, check_size, replacing
from ..support.limits import DEGREE, SAVED_BYTES
from ..support.parallel import Serial, on_root, widest
from .migration import sides_of_edges

FORMAT = 2
NAME = "conjfun map"
_TYPES = {"f": "<f8", "c": "<c16", "i": "<i8", "b": "|b1"}
_PATCHES = {"anchor": "c cells", "order": "i cells", "coefficients": "c *", "slack": "f cells"}
# Each array of a map: the kind of its numbers, and its axes.
_ARRAYS = {
    "span_side": "i spans",
    "span_width": "f spans",
    "span_start": "c 2 spans",  # extended precision, as the sum of two doubles
    "span_end": "c 2 spans",
    "span_bulge": "c spans *",
    "side_error": "f sides",
    "side_loop": "i sides",
    "side_label": "i sides",
    **{f"{axis}_{name}": layout for axis in "xg" for name, layout in _PATCHES.items()},
    "tip_power": "f cells",
    "tip_corner": "c cells",
    "tip_z": "c cells",
    "tip_g": "c cells",
    "cell_vertices": "i cells 3",
    "cell_sides": "i cells 3",
    "cell_cap": "b cells",
    "cell_noise": "f cells",
    "series": "c *",
}
_SINCE = {"cell_sides": 2}  # the format that brought an array


def is_saved_map(path: Path) -> bool:
    """Whether a file starts as a saved map does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def write_maps(path: FilePath, maps: list[tuple[Summary, Mapping]]) -> None:
    """Write one map, or the two of a composition. Rank 0 writes."""
    atlases = [mapping.atlas.gathered(mapping.comm) for _, mapping in maps]

    def write() -> None:
        header = {"format": NAME, "version": FORMAT, "maps": [_numbers(*pair) for pair in maps]}
        with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header, indent=1))
            for k, ((_, mapping), atlas) in enumerate(zip(maps, atlases, strict=True)):
                assert atlas is not None
                for name, array in zip(_ARRAYS, _arrays(mapping, atlas), strict=True):
                    with archive.open(f"{k}/{name}.npy", "w", force_zip64=True) as file:
                        typed = array.astype(_TYPES[_ARRAYS[name][0]], copy=False)
                        np.lib.format.write_array(file, typed, allow_pickle=False)

    on_root(widest(*(mapping.comm for _, mapping in maps)), write)


def _numbers(summary: Summary, mapping: Mapping) -> dict[str, Any]:
    outline = mapping.outline
    return {
        "kind": summary.kind,
        "modulus": summary.modulus.value,
        "modulus_bounds": summary.modulus.bounds,
        "gain": summary.modulus.gain,
        "reciprocal_error": summary.reciprocal_error,
        "degree": summary.degree,
        "num_dofs": summary.num_dofs,
        "map_error": summary.map_error if math.isfinite(summary.map_error) else None,
        "energy": mapping.canonical.energy,
        "energy_error": mapping.canonical.error,
        "origin": [outline.origin.real, outline.origin.imag],
        "unbounded": outline.unbounded,
        "clockwise": outline.clockwise,
    }


def _arrays(mapping: Mapping, atlas: Atlas) -> Iterator[Array]:
    """In the order of `_ARRAYS`."""
    outline, sides, tips = mapping.outline, mapping.outline.sides, atlas.tips
    yield from (sides.side, sides.width)
    for z in sides.start, sides.end:
        yield np.stack([z.astype(complex), z - z.astype(complex)])
    yield from (sides.bulge, sides.error, outline.loop, outline.label)
    for patches in atlas.x, atlas.g:
        yield from (getattr(patches, name) for name in _PATCHES)
    yield from (tips.power, tips.corner, tips.z_ref, tips.g_ref)
    yield from (atlas.cells, atlas.sides, atlas.cap, atlas.noise, mapping.series)


def read_maps(name: FilePath) -> list[tuple[Summary, Mapping]]:
    """The maps in a file."""
    with about(path := as_path(name)):
        check_size(path, SAVED_BYTES)
        try:
            with zipfile.ZipFile(path) as archive:
                if (size := sum(item.file_size for item in archive.infolist())) > SAVED_BYTES:
                    raise GeometryError(f"it unpacks to {size} bytes; the limit is {SAVED_BYTES}")
                header = json.loads(archive.read("header.json"))
                return [
                    _map(numbers, _read(archive, k, header["version"]))
                    for k, numbers in enumerate(_headers(header))
                ]
        except GeometryError:
            raise
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            LookupError,
            RuntimeError,
            TypeError,
            ValueError,
            ArithmeticError,
        ) as error:
            raise GeometryError(f"this is not a saved map, or it is damaged: {error}") from None


def _require(condition: Any, subject: str) -> None:
    if not condition:
        raise ValueError(f"its {subject} cannot be right")


def _headers(header: Any) -> list[Any]:
    _require(header["format"] == NAME and header["version"] >= 1, "header")
    if header["version"] > FORMAT:
        raise GeometryError(
            f"it has format {header['version']}, which is newer than format {FORMAT} of this "
            "release; upgrade conjfun-dolfinx"
        )
    _require(len(header["maps"]) in (1, 2), "header")
    return list(header["maps"])


def _read(archive: zipfile.ZipFile, k: int, version: int) -> dict[str, Array]:
    """The arrays of one map, whose sizes must fit together before compiled code sees them."""
    arrays, sizes = {}, {"2": 2, "3": 3}
    for name, layout in _ARRAYS.items():
        if _SINCE.get(name, 1) > version:
            continue
        kind, *axes = layout.split()
        with archive.open(f"{k}/{name}.npy") as file:
            _require(np.lib.format.read_magic(file) == (1, 0), name)
            shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
            _require(dtype == _TYPES[kind] and len(shape) == len(axes), name)
            array = np.frombuffer(file.read(), dtype).reshape(
                shape, order="F" if by_columns else "C"
            )
        for axis, size in zip(axes, shape, strict=True):
            _require(axis == "*" or 0 < size == sizes.setdefault(axis, size), name)
        arrays[name] = array.copy()
    for axis in "xg":
        order = arrays[f"{axis}_order"]
        _require(((order >= 1) & (order <= DEGREE)).all(), "orders")
        _require(term_count(order).sum() == len(arrays[f"{axis}_coefficients"]), "coefficients")
    side, label = arrays["span_side"], arrays["side_label"]
    _require(np.array_equal(np.unique(side), np.arange(sizes["sides"])), "boundary")
    _require((np.diff(side) >= 0).all() and ((label >= 0) & (label <= SOURCE)).all(), "boundary")
    _require(arrays["span_bulge"].shape[1] < CURVE_DEGREE and len(arrays["series"]) != 1, "series")
    return arrays


def _map(numbers: dict[str, Any], arrays: dict[str, Array]) -> tuple[Summary, Mapping]:
    kind, (low, high) = numbers["kind"], map(float, numbers["modulus_bounds"])
    modulus = Modulus(float(numbers["modulus"]), (low, high), float(numbers["gain"]))
    canonical = kind_named(kind).image(float(numbers["energy"]), float(numbers["energy_error"]))
    _require(0 < low <= modulus.value <= high < math.inf and canonical.energy > 0, "modulus")
    counts = int(numbers["degree"]), int(numbers["num_dofs"])
    map_error = math.nan if numbers.get("map_error") is None else float(numbers["map_error"])
    summary = Summary(kind, modulus, float(numbers["reciprocal_error"]), *counts, map_error)
    outline = _outline(numbers, arrays)
    x, g = (Patches(*(arrays[f"{axis}_{name}"] for name in _PATCHES)) for axis in "xg")
    tips = Tips(*(arrays[f"tip_{name}"] for name in ("power", "corner", "z", "g")))
    cells, cap, noise = (arrays[f"cell_{name}"] for name in ("vertices", "cap", "noise"))
    sides = arrays["cell_sides"] if "cell_sides" in arrays else sides_of_edges(outline, x, cells)
    _require(((sides >= -1) & (sides < len(outline.sides))).all(), "boundary")
    atlas = Atlas(x, g, tips, cells, sides, cap, noise, canonical.period)
    return summary, Mapping(outline, canonical, atlas, arrays["series"], Serial())


def _outline(numbers: dict[str, Any], arrays: dict[str, Array]) -> Outline:
    side, width, bulge = (arrays[f"span_{name}"] for name in ("side", "width", "bulge"))
    start, end = (arrays[f"span_{name}"].astype(np.clongdouble).sum(0) for name in ("start", "end"))
    return Outline(
        complex(*numbers["origin"]),
        Sides(side, width, start, end, bulge, arrays["side_error"]),
        arrays["side_loop"],
        arrays["side_label"],
        bool(numbers["unbounded"]),
        bool(numbers["clockwise"]),
    )
