"""Saved results. docs/files.md describes the format."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from ..domains import kinds  # noqa: F401 - it fills KINDS
from ..errors import GeometryError
from ..geometry.outline import Outline
from ..maps.atlas import Atlas
from ..maps.cells import Cells
from ..maps.embedding import Embedding
from ..maps.ends import Ends
from ..maps.harmonic import HarmonicFunction
from ..maps.mapping import Mapping
from ..maps.potentials import Potentials, combination
from ..maps.tips import Tips
from ..method.losses import Estimates, Losses
from ..method.result import Further, Once, Result, Summary
from ..problem.coordinates import Coordinates
from ..problem.kind import KINDS, Sort
from ..problem.quantities import Enclosure
from ..support.arguments import FilePath
from ..support.arrays import Array, xy
from ..support.limits import ELECTRODES
from ..support.parallel import Serial, on_root, widest
from .archive import (
    Part,
    opened,
    outline_from,
    outline_parts,
    patch_arrays,
    patches_from,
    require,
    write_archive,
)
from .migration import migrated

LOGARITHM = -1  # in the place of a tip's exponent, for the cells at an end
_TIPS = "tip_power", "tip_corner", "tip_z", "tip_g"
_ENERGIES, _RATE = "material_energies", "wheeler_matrix"
_COUNTS = {"reciprocal_error": float, "degree": int, "num_dofs": int}


def write_results(path: FilePath, results: Sequence[Result[Any]]) -> None:
    """Write one result, or the two of a composition. Rank 0 writes."""
    comm = widest(*(result.tables().comm for result in results))
    whole = [result.whole(on_root_only=True) for result in results]
    on_root(comm, lambda: write_archive(path, [_part(result) for result in whole]))


def read_results(name: FilePath) -> list[Result[Any]]:
    """The one or two results in a file."""
    with opened(name) as (version, parts):
        return [_result(*migrated(version, *part)) for part in parts]


def _part(result: Result[Any]) -> Part:
    summary, tables = result.summary, result.tables()
    numbers, arrays = outline_parts(tables.outline)
    numbers |= {"kind": result.kind.name} | {key: getattr(summary, key) for key in _COUNTS}
    numbers["coordinates"] = summary.coordinates.as_numbers()
    numbers["more"] = {key: np.array(one).tolist() for key, one in summary.more.items()}
    cells = tables.cells
    arrays |= patch_arrays("x", cells.x)
    arrays |= {"cell_vertices": cells.vertices, "cell_sides": cells.sides, "cell_cap": cells.cap}
    own_numbers, own_arrays = _PARTS[result.kind.sort][0](result)
    return numbers | own_numbers, arrays | own_arrays


def _result(numbers: dict[str, Any], array: Callable[[str], Array]) -> Result[Any]:
    if (kind := numbers["kind"]) not in KINDS:
        raise GeometryError(
            f"this release knows no maps of the kind {kind!r:.40}; upgrade conjfun-dolfinx"
        )
    outline, x = outline_from(numbers, array), patches_from("x", array)
    vertices, sides = array("cell_vertices"), array("cell_sides")
    require(((sides >= -1) & (sides < len(outline.sides))).all(), "boundary")
    cells = Cells(x, vertices, sides, array("cell_cap"), np.zeros(len(sides), int))
    counts: dict[str, Any] = {key: cast(numbers[key]) for key, cast in _COUNTS.items()}
    coordinates = Coordinates.from_numbers(dict(numbers["coordinates"]))
    more = {key: np.array(parts, float) for key, parts in dict(numbers["more"]).items()}
    counts["more"] = {key: Enclosure(*(a if a.ndim > 1 else a.tolist())) for key, a in more.items()}
    summary = partial(Summary, KINDS[kind], **counts, coordinates=coordinates)
    return _PARTS[KINDS[kind].sort][1](summary, outline, cells, numbers, array)


def _map_part(result: Result[Mapping]) -> Part:
    summary, mapping = result.summary, result.tables()
    image, atlas = mapping.image, mapping.atlas
    numbers = {"modulus": summary.main.value, "modulus_bounds": summary.main.bounds}
    numbers |= {"energy": image.energy, "energy_error": image.error, "image": image.data}
    numbers["gain"] = summary.gain
    numbers["map_error"] = result.map_error() if math.isfinite(result.map_error()) else None
    arrays = patch_arrays("g", atlas.g) | {"cell_noise": atlas.noise, "series": mapping.series}
    ends = replace(atlas.ends, exponent=LOGARITHM * atlas.ends.exponent)
    for name, of_end, of_tip in zip(_TIPS, astuple(ends), astuple(atlas.tips), strict=True):
        arrays[name] = np.where(ends.exponent, of_end, of_tip)
    if surface := atlas.surface:
        numbers["surface"] = surface.name
        arrays |= patch_arrays("plan", surface.plan) | patch_arrays("height", surface.height)
    return numbers, arrays


def _map(
    summary: partial[Summary],
    outline: Outline,
    cells: Cells,
    numbers: dict[str, Any],
    array: Callable[[str], Array],
) -> Result[Mapping]:
    value, low, high = map(float, (numbers["modulus"], *numbers["modulus_bounds"]))
    data, kind = tuple(map(float, numbers["image"])), KINDS[numbers["kind"]]
    image = kind.image(float(numbers["energy"]), float(numbers["energy_error"]), data)
    require(all(map(math.isfinite, data)) and image.box[1].real, "image")
    require(0 < low <= value <= high < math.inf and image.energy > 0, "modulus")
    require(len(series := array("series")) != 1, "series")
    exponent, *law = map(array, _TIPS)
    is_end, surface = exponent == LOGARITHM, None
    if "surface" in numbers:
        shape = patches_from("plan", array), patches_from("height", array)
        surface = Embedding(str(numbers["surface"]), *shape)
    laws = Tips(np.where(is_end, 0, exponent), *law), Ends(1.0 * is_end, *law)
    atlas = Atlas(
        cells, patches_from("g", array), *laws, array("cell_noise"), image.period, surface
    )
    modulus = Enclosure.between(value, low, high)
    error = math.nan if numbers["map_error"] is None else float(numbers["map_error"])
    mapping = Mapping(outline, image, atlas, series, Serial())
    return Result(summary(modulus, gain=float(numbers["gain"])), Once(mapping), Once(error))


def _field_part(result: Result[Potentials]) -> Part:
    potentials, matrix = result.tables(), result.summary.main
    arrays = {"side_electrode": potentials.electrode, "material_values": potentials.values}
    arrays["matrix"] = np.array(matrix[:2])
    for name, further in result.further.items():
        arrays[f"{name}_matrix"] = np.array(further().matrix[:2])
    arrays["cell_material"] = potentials.cells.material
    for k, weights in enumerate(potentials.weights):
        arrays |= patch_arrays(f"g{k}", potentials.tabulate(weights))
    losses = result.losses
    assert losses
    thinnest, refusals = losses.thinnest(), {}
    arrays["material_tangents"] = losses.tangents
    for name, estimates in (_ENERGIES, losses.energies), (_RATE, losses.rate):
        if isinstance(found := estimates.to(math.inf), str):
            refusals[name] = found
        else:
            arrays[name] = np.array(found[:2])
    numbers = {"is_floating": result.summary.is_floating, "electrodes": len(matrix.value)}
    return numbers | {
        "lacks": refusals,
        "thinnest": thinnest if thinnest < math.inf else None,
    }, arrays


def _field(
    summary: partial[Summary],
    outline: Outline,
    cells: Cells,
    numbers: dict[str, Any],
    array: Callable[[str], Array],
) -> Result[Potentials]:
    require(0 < (count := int(numbers["electrodes"])) <= ELECTRODES, "electrodes")
    electrode, values, material = map(array, ("side_electrode", "material_values", "cell_material"))
    matrix = Enclosure.around(*array("matrix"))
    tables = [patches_from(f"g{k}", array) for k in range(count)]
    require(all(np.array_equal(table.order, tables[0].order) for table in tables), "orders")
    require(electrode.max() + 1 == count == len(matrix.value), "electrodes")
    require(((material >= 0) & (material < len(values))).all(), "materials")
    on_cells = replace(cells, material=material), partial(combination, tables), np.eye(count)
    potentials = Potentials(outline, electrode, values, *on_cells, Serial())
    found = summary(matrix, is_floating=bool(numbers["is_floating"]))
    further = {
        name: Once(Further(Enclosure.around(*array(f"{name}_matrix"))))
        for name in found.kind.further
    }
    lacks = dict(numbers["lacks"])
    energies, rate = (
        Estimates(str(lacks[name]) if name in lacks else Enclosure.around(*array(name)))
        for name in (_ENERGIES, _RATE)
    )
    thinnest = partial(float, float(numbers["thinnest"] or math.inf))
    losses = Losses(array("material_tangents"), energies, rate, thinnest)
    return Result(found, Once(potentials), Once(math.nan), further, losses)


def _potential_part(result: Result[HarmonicFunction]) -> Part:
    function = result.tables()
    numbers = {"main": list(result.summary.main), "map_error": result.map_error()}
    numbers["jumps"] = np.column_stack([xy(function.jumps), function.radii]).tolist()
    return numbers, patch_arrays("g", function.table)


def _potential(
    summary: partial[Summary],
    outline: Outline,
    cells: Cells,
    numbers: dict[str, Any],
    array: Callable[[str], Array],
) -> Result[HarmonicFunction]:
    x, y, radii = np.array(numbers["jumps"], float).reshape(-1, 3).T
    function = HarmonicFunction.of(
        outline, cells, patches_from("g", array), x + 1j * y, radii, Serial()
    )
    main = Enclosure(*map(float, numbers["main"]))
    return Result(summary(main), Once(function), Once(float(numbers["map_error"])))


# How each sort of result is written, and read.
_PARTS: dict[Sort, Any] = {
    Sort.MODULUS: (_map_part, _map),
    Sort.MAP: (_map_part, _map),
    Sort.FIELD: (_field_part, _field),
    Sort.POTENTIAL: (_potential_part, _potential),
}
