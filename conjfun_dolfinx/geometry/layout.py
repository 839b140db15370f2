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
from .curves.crossings import find_twins
from .curves.frame import Frame
from .curves.pieces import arc_sides
from .curves.points import place
from .curves.sides import Sides
from .outline import INTERFACE, SEAM, SOURCE, Inversion, Outline
from .overlay.skins import Skins
from .periods import one_period
from .regions import Regions, divided


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout(Outline):
    """An outline whose parts are the regions."""

    source: Array  # (sides,) the side of the outline that each lies on, or -1
    glue: Array  # (sides,) the side that runs back along it in the next region, or -1
    material: Array  # (regions,) 0 where there is none
    is_cap: Array  # (regions,)
    model: Array  # (sides,) in the cap, the side that each continues; elsewhere itself
    skins: Skins | None = None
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
    def around_pole(self) -> Array:
        """Whether each region is the cap around a logarithmic pole."""
        return self.is_cap & np.isin(np.arange(len(self.is_cap)), self.region[self.label == SOURCE])

    @cached_property
    def is_true(self) -> Array:
        """Whether each side is a curve of the shape, or a wall of its period."""
        return ~(self.is_seam | self.stands_in | self.is_cap[self.region])

    def vertices_at(self, vertices: Sequence[int]) -> list[int]:
        """The vertices at some of the outline's, if no material divides their sides."""
        return [int((self.source == vertex).argmax()) for vertex in vertices]

    @cached_property
    def region(self) -> Array:
        """The region on the left of each side."""
        return self.part[self.loop]


def lay_out(
    outline: Outline, materials: Sequence[Sides], frame: Frame | None, weld_limit: float
) -> Layout:
    """Cut a domain into regions by counter-clockwise loops, of which later ones lie on top."""
    if outline.beyond.period:
        regions = one_period(outline, materials, weld_limit)
    else:
        regions = divided(outline, materials, weld_limit) if materials else Regions.whole(outline)
    label = np.where(regions.source < 0, INTERFACE, outline.label[regions.source])
    check_sides(len(regions.sides) // 2)
    layout = Layout(
        outline.origin,
        regions.sides,
        regions.loop,
        np.where(outline.beyond.on_seam(regions.sides, outline.origin), SEAM, label),
        outline.unbounded,
        parts=regions.part,
        beyond=outline.beyond,
        source=regions.source,
        glue=regions.glue,
        material=regions.material,
        is_cap=np.zeros(len(regions.material), bool),
        model=np.arange(len(regions.sides)),
        skins=regions.skins,
    )
    if frame:
        skins = layout.skins and layout.skins.in_frame(frame)
        return replace(layout, sides=frame.sides(layout.sides), skins=skins, frame=frame)
    return _with_cap(layout) if layout.has_seam else layout


@dataclass
class _Cap:
    """The sides of the cap's regions, each with the side of the layout that it continues."""

    sides: list[Sides] = field(default_factory=list)
    model: list[int] = field(default_factory=list)
    source: list[int] = field(default_factory=list)
    loop: list[int] = field(default_factory=list)

    def add(self, sides: Sides, models: Array, sources: Array, loop: int) -> None:
        self.sides.append(sides)
        self.model += models.tolist()
        self.source += sources.tolist()
        self.loop += [loop] * len(sides)


def _with_cap(layout: Layout) -> Layout:
    """Add a region beyond each arc of the seam. Lines that end on the seam go on to infinity.

    In a wedge, those lines take the place of the two sides of the outline that stand in for it.
    """
    cap, inversion, is_seam = _Cap(), layout.inversion, layout.is_seam
    in_wedge = layout.beyond.on_seam(layout.sides, layout.origin)
    source = np.where(in_wedge, -1, layout.source)
    for k, arc in enumerate(arcs := _arcs(layout)):
        sides = layout.sides.take(arc).reversed()
        is_inner = layout.label[arc[0]] == SOURCE and layout.has_finite_pole
        if inversion and not is_inner:
            sides = sides.shifted(-inversion.centre).mapped(1, -1j, 0).shifted(inversion.shift)
        cap.add(sides, arc[::-1], source[arc[::-1]], k)
        if inversion and not is_seam[layout.before[arc[0]]]:
            for beside, step, goes_out in (
                (arc[:1], layout.before, True),
                (arc[-1:], layout.after, False),
            ):
                line = layout.sides.take(own := step[beside])
                line = _continued(
                    line if goes_out else line.reversed(), inversion, not in_wedge[arc[0]]
                )
                takes_over = in_wedge[beside] & (layout.glue[own] < 0)
                continued = layout.source[np.where(takes_over, beside, own)]
                cap.add(line.reversed() if goes_out else line, own, continued, k)
    sides = Sides.join(cap.sides)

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
        source=np.append(source, cap.source),
        glue=glue,
        model=np.append(layout.model, model),
        material=np.append(layout.material, layout.material[layout.region[[a[0] for a in arcs]]]),
        is_cap=np.append(layout.is_cap, np.ones(len(arcs), bool)),
    )


def _arcs(layout: Layout) -> list[Array]:
    """The runs of sides along the seams."""
    is_seam = layout.is_seam
    starts = np.flatnonzero(is_seam & ~is_seam[layout.before])
    loops = (cycles(layout.after, starts[k : k + 1])[0] for k in range(len(starts)))
    is_whole = is_seam & ~np.isin(layout.loop, layout.loop[starts])
    runs = [loop[: is_seam[loop].argmin()] for loop in loops]
    return runs + cycles(layout.after, np.flatnonzero(is_whole))


def _continued(line: Sides, inversion: Inversion, is_level: bool) -> Sides:
    """The image of the ray that continues a line beyond the seam: an arc from 0 to the seam."""
    image, chord = np.conj(line.tails[0] - inversion.centre), line.tails[0] - line.heads[0]
    sweep = 2 * np.angle(image * (np.sign(chord.real) if is_level else chord))
    return arc_sides(0, image, sweep).shifted(inversion.shift)
