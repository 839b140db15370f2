"""From the curves of a drawing to the domain that they stand for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..domains.domain import Domain
from ..domains.kinds import Exterior, Interior, Quadrilateral, Ring
from ..errors import GeometryError
from ..geometry.boundary import Boundary, is_closed
from ..geometry.pieces import piece_of
from ..geometry.points import place
from ..geometry.polyline import flatten
from ..geometry.sides import Sides
from ..support.arrays import xy
from .corners import LISTED, NEAR, choose_corners
from .curves import Curve, Drawing, chained
from .request import Reading, Request

AJAR = 0.05  # of their length: open curves whose ends all come this close are a broken loop


@dataclass(frozen=True, eq=False)
class _Figure:
    """A loop or a slit."""

    curve: Curve

    @cached_property
    def closed(self) -> bool:
        return is_closed(self.curve.sides)

    @cached_property
    def points(self) -> Any:
        ends = flatten(self.curve.sides, 0.05).ends
        return np.r_[ends[:, 0], ends[-1, 1]]

    @cached_property
    def area(self) -> Any:
        """The region within it; a chord closes an open one."""
        return shapely.polygons(xy(np.r_[self.points, self.points[:1], self.points[:1]]))

    @cached_property
    def shape(self) -> Any:
        piece = piece_of(self.curve.sides)
        return Boundary([piece]) if self.closed else piece

    def __str__(self) -> str:
        names = f" ({self.curve.names[0]})" if self.curve.names else ""
        return f"the {'loop' if self.closed else 'open curve'} at {place(self.points[0])}{names}"


def interpret(drawing: Drawing, request: Request) -> Reading:
    """Choose the curves, see how they lie, and make the domain."""
    notes = list(drawing.notes)
    number = _shape_number(drawing.curves, request.layer)
    curves = _chosen(drawing.curves, () if number else request.layer)
    curves, request = _resolve_names(drawing.curves, curves, request)
    groups = _grouped([_Figure(curve) for curve in chained(curves, notes)])
    if number > len(groups):
        raise GeometryError(f"there is no shape {number}; {_choices(groups)}")
    groups = groups[number - 1 : number] if number else groups
    plain = not (request.marks or request.exterior or request.center is not None)
    if plain and [len(group) for group in groups] == [1, 1]:
        first, second = groups[0][0], groups[1][0]
        notes.append(f"read as two plates in the open plane: {first} and {second}")
        return Reading((Ring.outside(first.shape, second.shape),), notes)
    if len(groups) > 1:
        raise GeometryError(
            f"there are {len(groups)} separate shapes, and a hole must lie inside its boundary; "
            f"{_choices(groups)}"
        )
    if plain and drawing.corners:
        request = replace(request, corners=tuple(drawing.corners))
    return Reading((_domain(groups[0][0], groups[0][1:], request, notes),), notes)


def _domain(outer: _Figure, inner: list[_Figure], request: Request, notes: list[str]) -> Domain:
    if not outer.closed and not request.exterior:
        raise _not_closed(outer.points[-1], outer.points[0])
    if inner and (request.exterior or request.center is not None):
        raise GeometryError(f"this map takes a single curve, but {inner[0]} lies inside {outer}")
    if request.center is not None:
        return Interior(outer.shape, request.center)
    if request.exterior and not request.marks:
        return Exterior(outer.shape)
    if len(inner) == 1 and not request.marks:
        notes.append(f"read as a ring between {outer} and {inner[0]}")
        return Ring(outer.shape, inner[0].shape)
    if inner and not request.marks:
        raise GeometryError(
            f"{len(inner)} curves lie inside {outer}, first {inner[0]}. A ring has one; give "
            "--corners or --electrodes to read them as insulating holes, or choose with --layer"
        )
    if inner:
        slits = sum(not figure.closed for figure in inner)
        notes.append(f"read as insulating holes: {len(inner) - slits} loops, {slits} slits")
    shapes, sides = [figure.shape for figure in (outer, *inner)], outer.curve.sides
    sides = sides if outer.closed else Sides.join([sides, sides.reversed()])
    corners = choose_corners(sides, request, notes)
    return Quadrilateral(shapes[0], corners, holes=shapes[1:], exterior=request.exterior)


def _named(curves: list[Curve], name: str) -> list[Curve]:
    return [curve for curve in curves if name.casefold() in map(str.casefold, curve.names)]


def _shape_number(curves: list[Curve], layers: tuple[str, ...]) -> int:
    """The number of the shape that is asked for, or 0. A layer of that name comes first."""
    if len(layers) == 1 and layers[0].isdecimal() and not _named(curves, layers[0]):
        return int(layers[0][:9])
    return 0


def _chosen(curves: list[Curve], layers: tuple[str, ...]) -> list[Curve]:
    if not curves:
        raise GeometryError("the file holds no curves")
    chosen = {curve for name in layers for curve in _existing(curves, name)}
    return [curve for curve in curves if not layers or curve in chosen]


def _existing(curves: list[Curve], name: str) -> list[Curve]:
    if found := _named(curves, name):
        return found
    names = list(dict.fromkeys(name for curve in curves for name in curve.names))
    raise GeometryError(
        f"no curve is named {name!r:.40}; the names are: {', '.join(names[:LISTED]) or 'none'}"
    )


def _resolve_names(
    everything: list[Curve], curves: list[Curve], request: Request
) -> tuple[list[Curve], Request]:
    """Turn named electrodes into their ends, and drop those that are drawn over the outline."""
    electrodes = list(request.electrodes)
    for k, name in enumerate(electrodes):
        if not isinstance(name, str):
            continue
        own = _existing(everything, name)
        curve, *more = (_Figure(curve) for curve in chained(own, []))
        if more or curve.closed:
            raise GeometryError(f"the electrode {name!r} must be one open curve on the boundary")
        electrodes[k] = complex(curve.points[0]), complex(curve.points[-1])
        if rest := [_Figure(curve) for curve in curves if curve not in set(own)]:
            lines = shapely.multilinestrings([shapely.linestrings(xy(f.points)) for f in rest])
            sides = curve.curve.sides
            middle = shapely.points(xy(sides.at(len(sides) // 2, np.array(0.5))))
            if shapely.distance(middle, lines) < 30 * NEAR * sides.lengths[len(sides) // 2]:
                curves = [figure.curve for figure in rest]
    return curves, replace(request, electrodes=tuple(electrodes))


def _grouped(figures: list[_Figure]) -> list[list[_Figure]]:
    """Each outermost figure, followed by those within it."""
    if len(figures) == 1:
        return [figures]
    _check_ajar([figure for figure in figures if not figure.closed])
    areas = np.array([figure.area for figure in figures])
    size, parent = shapely.area(areas), np.arange(len(figures))
    # Of several points the most tell, since a chord may cut a curve off from a close neighbour.
    probes = np.array([f.points[np.arange(9) * len(f.points) // 9] for f in figures])
    probe, around = shapely.STRtree(areas).query(shapely.points(xy(probes.ravel())), "within")
    pairs, votes = np.unique(np.c_[probe // 9, around], axis=0, return_counts=True)
    for k, other in pairs[votes > 2]:
        if size[other] > size[parent[k]]:
            parent[k] = other
    groups: dict[int, list[_Figure]] = {}
    for k in np.argsort(parent != np.arange(len(figures)), kind="stable"):
        root = parent[k]
        while parent[root] != root:
            root = parent[root]
        groups.setdefault(root, []).append(figures[k])
    for outer, *inner in groups.values():
        if outer.curve.is_hole and len(groups) + len(inner) > 1:
            raise GeometryError(f"{outer} is a hole, but does not lie inside its boundary")
        if inner and not outer.closed:
            raise _not_closed(outer.points[-1], outer.points[0])
    return list(groups.values())


def _check_ajar(slits: list[_Figure]) -> None:
    """Refuse a loop with gaps, which would otherwise pass for slits."""
    ends = np.array([slit.points[[0, -1]] for slit in slits]).ravel()
    if not 0 < len(ends) <= 4000:
        return
    distance = np.abs(ends[:, None] - ends) + np.diag(np.full(len(ends), np.inf))
    other, lengths = distance.argmin(axis=1), [slit.curve.sides.lengths.sum() for slit in slits]
    near = distance.min(axis=1) < AJAR * np.repeat(lengths, 2)
    # Parallel strips have close ends too, but those do not point at each other.
    heading = np.array([slit.points[[0, -1]] - slit.points[[1, -2]] for slit in slits]).ravel()
    near &= np.abs(np.angle(heading * heading[other].conj())) > 0.1
    for k in np.flatnonzero(near[0::2] & near[1::2])[:1]:
        raise _not_closed(ends[2 * k], ends[other[2 * k]])


def _not_closed(end: complex, start: complex) -> GeometryError:
    return GeometryError(
        f"the outline does not close: there is a gap of {abs(end - start):.3g} "
        f"from {place(end)} to {place(start)}"
    )


def _choices(groups: list[list[_Figure]]) -> str:
    listed = "; ".join(f"{k}: {group[0]}" for k, group in enumerate(groups[:LISTED], 1))
    return f"choose one by its name or number with --layer. {listed}"
