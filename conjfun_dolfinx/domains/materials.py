"""Materials, and the regions that they fill."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary, from_shapely
from ..geometry.curves.points import LARGEST, place
from ..geometry.curves.polyline import flatten
from ..geometry.curves.sides import Sides
from ..geometry.outline import Outline
from ..geometry.strata import Stratum
from ..problem.problem import Coefficient
from ..support.arguments import positive
from ..support.arrays import EPS, Array
from ..support.limits import CONTRAST, FURTHEST, MATERIALS
from .domain import Entries, outer_sides


@dataclass(frozen=True)
class Layer:
    """All points with y from `bottom` to `top`. Either may be infinite.

    >>> cf.Material(cf.Layer(-np.inf, 0), 11.7)
    Material(region=Layer(bottom=-inf, top=0), value=11.7)
    """

    bottom: float
    top: float

    def __post_init__(self) -> None:
        ends = self.bottom, self.top
        are_real = all(
            isinstance(y, Real) and (math.isinf(y) or abs(float(y)) < LARGEST) for y in ends
        )
        if not (are_real and self.bottom < self.top):
            raise GeometryError(
                f"a layer runs from y = {self.bottom!r:.30} to {self.top!r:.30}; "
                "these must be numbers or infinite, and the first the lower"
            )


@dataclass(frozen=True)
class Material:
    """A relative permittivity or conductivity, in a `Boundary` or a `Layer`. It is 1 elsewhere.

    A dielectric may have a `loss_tangent`, tan δ, which `Field.rlgc` uses.

    >>> cf.Material(cf.circle(0, 2), 2.25).value
    2.25
    """

    region: Boundary | Layer
    value: float
    loss_tangent: float = field(default=0, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "region", where := from_shapely(self.region))
        if not isinstance(where, Layer):
            if not isinstance(where, Boundary):
                outer_sides(where, "the region of a material")
                object.__setattr__(self, "region", where := Boundary(where))
            where = place(where.vertices[0])
        positive(self.value, f"the value of the material at {where}")
        if not (isinstance(self.loss_tangent, Real) and self.loss_tangent == 0):
            positive(self.loss_tangent, f"the loss tangent of the material at {where}")


def checked_materials(materials: Any) -> list[Material]:
    """A user's list of materials, which must not be too long."""
    if np.iterable(materials):
        materials = list(materials)
    if not isinstance(materials, list) or not all(isinstance(m, Material) for m in materials):
        raise GeometryError(f"`materials` must be a list of `Material`, not {materials!r:.80}")
    if len(materials) > MATERIALS:
        raise GeometryError(f"there are {len(materials)} materials; the limit is {MATERIALS}")
    return list(materials)


def spread_of(materials: Sequence[Material]) -> tuple[Array, list[Stratum]]:
    """Points along the materials that are bounded; and the layers."""
    points, strata = [np.zeros(0, complex)], []
    for material in materials:
        if isinstance(region := material.region, Layer):
            strata.append(Stratum(region.bottom, region.top, material.value))
        else:
            points.append(outer_sides(region, "").samples.ravel())
    return np.concatenate(points), strata


def landmarks(
    materials: Sequence[Material], plates: Sequence[Sides], lowest: float = -math.inf
) -> Array:
    """Points that a seam must go round, so that only horizontal lines cross it.

    What is at or below the height `lowest` is out of the field, and does not count.
    """
    centre, smallest = complex(plates[0].heads[0]), min(plate.extent for plate in plates)
    points = [np.zeros(0, complex)]
    for k, material in enumerate(materials, 1):
        if isinstance(region := material.region, Layer):
            heights = [y for y in (region.bottom, region.top) if lowest < y < math.inf]
            z = centre.real + 1j * np.array(heights)
        else:
            z = _reaching_above(outer_sides(region, ""), lowest)
        if len(z) and (reach := np.abs(z - centre)).max() > FURTHEST * smallest:
            raise GeometryError(
                f"material {k} reaches to {place(z[reach.argmax()])}, which is over {FURTHEST:g} "
                "times the size of a plate away. Bring it nearer, or make it a `Layer` that is "
                "infinite there"
            )
        points.append(z)
    return np.concatenate(points)


def _reaching_above(loop: Sides, lowest: float) -> Array:
    """Points around the part of a closed curve that lies above a height."""
    line = flatten(loop, 0.1)
    start, end = line.ends[line.ends.imag.max(axis=1) + line.sag > lowest].T
    with np.errstate(all="ignore"):
        share = np.nan_to_num((lowest - start.imag) / (end.imag - start.imag))
    crossing = start + np.clip(share, 0, 1) * (end - start)
    return np.concatenate([np.where(z.imag < lowest, crossing, z) for z in (start, end)])


def coefficient_of(materials: Sequence[Material], outline: Outline) -> Coefficient:
    """Each layer becomes a box that reaches beyond the outline and its seam."""
    z = outline.sides.samples + outline.origin
    margin, regions = outline.sides.extent + abs(outline.beyond.period), []
    left, right = z.real.min() - margin, z.real.max() + margin
    for k, material in enumerate(materials, 1):
        if isinstance(layer := material.region, Layer):
            if layer.top - layer.bottom < 4 * EPS * np.abs(z).max():
                raise GeometryError(
                    f"material {k}, the layer at y = {layer.top:g}, is thinner than the rounding "
                    "of the shape's coordinates"
                )
            low, high = z.imag.min() - margin, z.imag.max() + margin
            bottom = np.clip(layer.bottom, low - margin, high)
            top = np.clip(layer.top, low, high + margin)
            box = np.array([left, right, right, left]) + 1j * np.array([bottom, bottom, top, top])
            regions.append(Sides.lines(box, np.roll(box, -1)))
        else:
            regions.append(outer_sides(material.region, ""))
    values = np.array([1, *(material.value for material in materials)], float)
    return Coefficient(values, regions, tuple(float(one.loss_tangent) for one in materials))


def check_contrast(values: Array) -> None:
    """Refuse values that differ too much, among the materials that are in the domain."""
    if values.max() > CONTRAST * values.min():
        raise GeometryError(
            f"the materials' values run from {values.min():g} to {values.max():g}; the limit of "
            f"their ratio is {CONTRAST:g}. Make the best conductors electrodes, or the worst holes"
        )


def materials_in(entries: Entries) -> list[Material]:
    """The materials in a problem file."""

    def read(table: Entries) -> Material:
        if table.has("layer") == table.has("region"):
            raise GeometryError("it needs either `layer = [bottom, top]` or `region`")
        region = Layer(*table.reals("layer", 2)) if table.has("layer") else table.shape("region")
        tangent = table.real("loss_tangent") if table.has("loss_tangent") else 0
        return Material(region, table.real("value"), loss_tangent=tangent)

    return entries.each("materials", "material", read, "layer", "region", "value", "loss_tangent")
