"""A domain as the mesher sees it: regions of one material, each with loops of its own.

Where two regions meet, each has a side, and the two are *glued*. The cap is one or more regions.
That around infinity is the image of the outside under R²/z, drawn beside the rest; the energy is
the same there, since that map is conformal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..support.arrays import Array, components, cycles
from ..support.limits import check_sides
from .crossings import find_twins
from .frame import Frame
from .outline import INTERFACE, Outline
from .overlay import overlaid
from .pieces import arc_sides
from .points import coincidence, place
from .sides import Sides

CAP_SHIFT = 3  # seam radii from the origin to the image of infinity


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout(Outline):
    """Its parts are the regions."""

    source: Array  # (sides,) the side of the outline that each lies on, or -1
    glue: Array  # (sides,) the side that runs back along it in the next region, or -1
    material: Array  # (regions,) 0 where there is none
    is_cap: Array  # (regions,)
    frame: Frame = field(default_factory=Frame)  # from the user's coordinates to these

    def place(self, z: complex) -> str:
        """A point as the user knows it."""
        return place(self.frame.backward(z))

    @cached_property
    def twin(self) -> Array:
        """The other face of each side of a slit, or the side that it is glued to, or -1."""
        return np.where(self.glue >= 0, self.glue, find_twins(self.sides))

    @cached_property
    def junction(self) -> Array:
        """For each vertex, the first of those that gluing makes one with it."""
        glued = np.flatnonzero(self.glue >= 0)
        return components(len(self.glue), glued, self.after[self.glue[glued]])

    @cached_property
    def marked(self) -> Array:
        """Whether the boundary condition changes at each vertex, across all regions that meet."""
        leaving, arriving = np.full((2, len(self.glue)), -1)
        is_real = self.glue < 0
        leaving[self.junction[is_real]] = self.label[is_real]
        arriving[self.junction[self.after[is_real]]] = self.label[is_real]
        return (leaving != arriving)[self.junction]

    @cached_property
    def region(self) -> Array:
        """The region on the left of each side."""
        return self.part[self.loop]


def lay_out(
    outline: Outline, materials: Sequence[Sides] = (), frame: Frame | None = None
) -> Layout:
    """Cut a domain into regions by counter-clockwise loops, of which later ones lie on top."""
    layout = _divided(outline, materials) if materials else _whole(outline)
    check_sides(len(layout.sides) // 2)
    if frame:
        return replace(layout, sides=frame.sides(layout.sides), frame=frame)
    return _with_cap(layout) if outline.has_seam else layout


def _whole(outline: Outline) -> Layout:
    count, regions = len(outline.sides), outline.part.max() + 1
    return Layout(
        outline.origin,
        outline.sides,
        outline.loop,
        outline.label,
        outline.unbounded,
        parts=outline.part,
        source=np.arange(count),
        glue=np.full(count, -1),
        material=np.zeros(regions, int),
        is_cap=np.zeros(regions, bool),
    )


def _divided(outline: Outline, materials: Sequence[Sides]) -> Layout:
    parts = [outline.sides, *(sides.shifted(-outline.origin) for sides in materials)]
    overlay = overlaid(Sides.join(parts), coincidence(outline.true_sides.samples + outline.origin))
    group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    is_inside = overlay.windings(group, len(parts)) != 0
    top = (is_inside * np.arange(len(parts))).max(axis=1)  # the material of each face
    source = np.full(len(overlay.head), -1)
    is_own = overlay.source < len(outline.sides)
    source[overlay.route[is_own]] = overlay.source[is_own]

    left, right = overlay.face, overlay.face[::-1]
    is_inner = is_inside[left, 0] & (source < 0)
    is_interface = is_inner & (top[left] != top[right])
    region = components(len(top), left[is_inner & ~is_interface], right[is_inner & ~is_interface])
    halves, loop, part = overlay.ordered((source >= 0) | is_interface, region[left])
    place = np.full(len(source), -1)
    place[halves] = np.arange(len(halves))
    material = np.zeros(part.max() + 1, int)
    material[part[loop]] = top[left[halves]]
    return Layout(
        outline.origin,
        overlay.halves.take(halves),
        loop,
        np.where(is_interface, INTERFACE, outline.label[source])[halves],
        outline.unbounded,
        parts=part,
        source=source[halves],
        glue=np.where(is_interface, place[::-1], -1)[halves],
        material=material,
        is_cap=np.zeros(len(material), bool),
    )


@dataclass
class _Cap:
    """The sides of the cap's regions, each with the side of the layout that it continues."""

    sides: list[Sides] = field(default_factory=list)
    model: list[int] = field(default_factory=list)
    loop: list[int] = field(default_factory=list)

    def add(self, sides: Sides, models: Sequence[int], loop: int) -> None:
        self.sides.append(sides)
        self.model += models
        self.loop += [loop] * len(sides)


def _with_cap(layout: Layout) -> Layout:
    """Add a region beyond each arc of the seam. Lines that end on the seam go on to infinity."""
    cap, radius, is_seam = _Cap(), layout.seam_radius, layout.is_seam
    for k, arc in enumerate(arcs := _arcs(layout)):
        sides = layout.sides.take(arc).reversed()
        cap.add(sides.mapped(1, -1j, 0) if layout.unbounded else sides, arc[::-1].tolist(), k)
        if not is_seam[arriving := layout.before[arc[0]]]:
            leaving = layout.after[arc[-1]]
            cap.add(_ray(layout.sides.tails[arriving]).reversed(), [arriving], k)
            cap.add(_ray(layout.sides.heads[leaving]), [leaving], k)
    sides = Sides.join(cap.sides).shifted(CAP_SHIFT * radius * layout.unbounded)

    model, count = np.array(cap.model), len(layout.sides)
    new = count + np.arange(len(model))
    glue = np.append(layout.glue, np.where(is_seam[model], model, -1))
    glue[model[is_seam[model]]] = new[is_seam[model]]
    # A line's two rays differ in their end on the seam, which its two faces have in common.
    ray = np.flatnonzero(layout.glue[model] >= 0)
    twins = find_twins(sides.take(ray)) if len(ray) else ray
    glue[new[ray]] = new[ray[twins]]
    regions = len(layout.material) + np.arange(len(arcs))
    return replace(
        layout,
        sides=Sides.join([layout.sides, sides]),
        loop=np.append(layout.loop, len(layout.part) + np.array(cap.loop)),
        label=np.append(layout.label, layout.label[model]),
        parts=np.append(layout.part, regions),
        source=np.append(layout.source, layout.source[model]),
        glue=glue,
        material=np.append(layout.material, layout.material[layout.region[[a[0] for a in arcs]]]),
        is_cap=np.append(layout.is_cap, np.ones(len(arcs), bool)),
    )


def _arcs(layout: Layout) -> list[Array]:
    """The runs of sides along the seam."""
    is_seam = layout.is_seam
    starts = np.flatnonzero(is_seam & ~is_seam[layout.before])
    if not len(starts):
        return cycles(layout.after, np.flatnonzero(is_seam))
    loops = (cycles(layout.after, starts[k : k + 1])[0] for k in range(len(starts)))
    return [loop[: is_seam[loop].argmin()] for loop in loops]


def _ray(end: complex) -> Sides:
    """The image of the horizontal ray from a point of the seam: an arc from 0 to the seam."""
    image = np.conj(end)
    return arc_sides(0, image, 2 * np.angle(image * np.sign(image.real)))
