"""Saved maps. docs/files.md describes the format."""

from __future__ import annotations

import math
from typing import Any

from ..domains.canonical import Modulus
from ..domains.kinds import IMAGES, NETWORKS
from ..errors import GeometryError
from ..maps.atlas import Atlas
from ..maps.embedding import Embedding
from ..maps.mapping import Mapping
from ..maps.tips import Tips
from ..method.outcome import Summary
from ..support.arguments import FilePath
from ..support.parallel import Serial, on_root, widest
from .archive import (
    OUTLINE,
    Arrays,
    opened,
    outline_from,
    outline_parts,
    patch_arrays,
    patch_layouts,
    patches_from,
    read_arrays,
    require,
    write_archive,
)
from .migration import sides_of_edges
from .saved_fields import read_field

_TIPS = {"tip_power": "f cells", "tip_corner": "c cells", "tip_z": "c cells", "tip_g": "c cells"}
_CELLS = {
    "cell_vertices": "i cells 3",
    "cell_sides": "i cells 3",
    "cell_cap": "b cells",
    "cell_noise": "f cells",
}
_LAYOUTS = OUTLINE | patch_layouts("x") | patch_layouts("g") | _TIPS | _CELLS | {"series": "c *"}
_SURFACE = patch_layouts("plan") | patch_layouts("height")
_SINCE = {"cell_sides": 2}  # the format that brought an array


def write_maps(path: FilePath, maps: list[tuple[Summary, Mapping]]) -> None:
    """Write one map, or the two of a composition. Rank 0 writes."""
    atlases = [mapping.atlas.gathered(mapping.comm) for _, mapping in maps]

    def write() -> None:
        parts = [_part(*pair, atlas) for pair, atlas in zip(maps, atlases, strict=True) if atlas]
        write_archive(path, parts, _LAYOUTS | _SURFACE)

    on_root(widest(*(mapping.comm for _, mapping in maps)), write)


def _part(summary: Summary, mapping: Mapping, atlas: Atlas) -> tuple[dict[str, Any], Arrays]:
    numbers, arrays = outline_parts(mapping.outline)
    numbers |= {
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
        "image": mapping.canonical.data,
    }
    tips = atlas.tips
    arrays |= patch_arrays("x", atlas.x) | patch_arrays("g", atlas.g)
    arrays |= zip(_TIPS, (tips.power, tips.corner, tips.z_ref, tips.g_ref), strict=True)
    arrays |= zip(_CELLS, (atlas.cells, atlas.sides, atlas.cap, atlas.noise), strict=True)
    if surface := atlas.surface:
        numbers["surface"] = surface.name
        arrays |= patch_arrays("plan", surface.plan) | patch_arrays("height", surface.height)
    return numbers, arrays | {"series": mapping.series}


def read_saved(name: FilePath) -> list[tuple[Any, ...]]:
    """The arguments of each `ConformalMap` in a file, or those of its `Field`."""
    with opened(name) as (archive, version, parts):
        if parts[0]["kind"] in NETWORKS:
            return [read_field(archive, parts[0])]
        layouts = {key: layout for key, layout in _LAYOUTS.items() if _SINCE.get(key, 1) <= version}
        return [
            _map(
                numbers,
                read_arrays(archive, k, layouts | (_SURFACE if "surface" in numbers else {})),
            )
            for k, numbers in enumerate(parts)
        ]


def _map(numbers: dict[str, Any], arrays: Arrays) -> tuple[Summary, Mapping]:
    kind, (low, high) = numbers["kind"], map(float, numbers["modulus_bounds"])
    if kind not in IMAGES:
        raise GeometryError(
            f"this release knows no maps of the kind {kind!r:.40}; upgrade conjfun-dolfinx"
        )
    modulus = Modulus(float(numbers["modulus"]), (low, high), float(numbers["gain"]))
    data = tuple(map(float, numbers.get("image", ())))
    canonical = IMAGES[kind](float(numbers["energy"]), float(numbers["energy_error"]), data)
    require(all(map(math.isfinite, data)) and canonical.box[1].real, "image")
    require(0 < low <= modulus.value <= high < math.inf and canonical.energy > 0, "modulus")
    require(len(arrays["series"]) != 1, "series")
    counts = int(numbers["degree"]), int(numbers["num_dofs"])
    map_error = math.nan if numbers.get("map_error") is None else float(numbers["map_error"])
    summary = Summary(kind, modulus, float(numbers["reciprocal_error"]), *counts, map_error)
    outline, x, g = (
        outline_from(numbers, arrays),
        patches_from("x", arrays),
        patches_from("g", arrays),
    )
    tips = Tips(*(arrays[name] for name in _TIPS))
    if "cell_sides" not in arrays:
        arrays["cell_sides"] = sides_of_edges(outline, x, arrays["cell_vertices"])
    cells, sides, cap, noise = (arrays[name] for name in _CELLS)
    surface = None
    if "surface" in numbers:
        surface = Embedding(
            str(numbers["surface"]), patches_from("plan", arrays), patches_from("height", arrays)
        )
    atlas = Atlas(x, g, tips, cells, sides, cap, noise, canonical.period, surface)
    return summary, Mapping(outline, canonical, atlas, arrays["series"], Serial())
