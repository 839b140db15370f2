"""The curves of a drawing, as a reader finds them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.boundary import is_closed
from ..geometry.curves.points import LARGEST, as_points, place
from ..geometry.curves.polyline import flatten
from ..geometry.curves.sides import Sides
from ..problem.coordinates import Coordinates
from ..support.arrays import Array, signed_area, xy
from ..support.files import about
from ..support.limits import check_curves, check_items, check_sides

LISTED = 12  # choices in a message
WHITE, BLACK = "#ffffff", "#000000"


class Pen(NamedTuple):
    """What a curve is drawn with."""

    width: float
    is_track: bool  # the width is that of the thing itself, and not only of its picture
    cap: str = "butt"  # or "square" or "round"
    join: str = "miter"  # or "bevel" or "round"
    miter_limit: float = 100
    axes: tuple[complex, complex] = (1, 1j)  # the images of the pen's own unit vectors
    is_stated: bool = True  # or else its width is only the format's default
    is_below: bool = False  # the fill is painted over it

    @property
    def drawn_width(self) -> float:
        """The pen's mean width in the drawing's units."""
        return self.width * abs((self.axes[0].conjugate() * self.axes[1]).imag) ** 0.5


class Style(NamedTuple):
    """All that a file says of a curve, but for its shape."""

    names: tuple[str, ...] = ()  # its layer, ids or groups
    layer: Hashable = None  # shapes that abut or overlap are one if they have the same
    body: Hashable = None  # the polygon or path that it bounds, together with others
    is_hole: bool = False  # by the file's own word
    is_solid: bool = False  # it covers what lies inside it, as shapes of a layout do
    is_painted: bool = False  # the file fills it, so nothing inside it of that paint shows
    is_fill: bool = False  # it only bounds a fill, which may repeat other curves
    is_feature: bool = False  # of a map, where neighbours are other things
    page: str = ""  # if it is the page's own rectangle: "blank", or else "painted"
    pen: Pen | None = None
    paint: str = ""  # the colour of its fill
    ink: str = ""  # and that of its line
    turn: int = 0  # it is painted over those with a lower one
    is_black: bool = False  # viewers fill it, though the file states no fill
    is_tile: bool = False  # a region of a bitmap, which hides whatever would lie below it
    system: str = ""  # the reference system of its coordinates


@dataclass(frozen=True, eq=False)
class Curve:
    """Sides that follow each other."""

    sides: Sides
    style: Style

    @cached_property
    def closed(self) -> bool:
        """Whether it is a loop."""
        return is_closed(self.sides)

    @cached_property
    def points(self) -> Array:
        """A polyline along it."""
        if not self.sides.curved.any():
            return np.append(self.sides.heads, self.sides.tails[-1]).astype(complex)
        ends = flatten(self.sides, 0.05).ends
        return np.append(ends[:, 0], ends[-1, 1])

    @cached_property
    def sag(self) -> float:
        """How far that may be from it."""
        return float(flatten(self.sides, 0.05).sag.max()) if self.sides.curved.any() else 0.0

    @cached_property
    def cover(self) -> Any:
        """The polygon within a loop, or the line of an open curve."""
        return (
            shapely.make_valid(self.region) if self.closed else shapely.linestrings(xy(self.points))
        )

    @property
    def is_white(self) -> bool:
        """Whether it has the colour of the paper, as a drill has in the plot of a board."""
        return (self.style.paint or self.style.ink) == WHITE

    @cached_property
    def region(self) -> Any:
        """The polygon within it; a chord closes an open one."""
        return shapely.polygons(xy(np.append(self.points, [self.points[0]] * 2)))

    @cached_property
    def area(self) -> float:
        """Positive if it runs counter-clockwise."""
        return signed_area(self.points)

    def styled(self, **changes: Any) -> Curve:
        """The same curve in another style."""
        return replace(self, style=self.style._replace(**changes))

    def __str__(self) -> str:
        names = f" ({self.style.names[0]:.60})" if self.style.names else ""
        return f"the {'loop' if self.closed else 'open curve'} at {place(self.points[0])}{names}"


def all_names(curves: list[Curve]) -> tuple[str, ...]:
    """The names that any of the curves has."""
    return tuple(dict.fromkeys(name for curve in curves for name in curve.style.names))


class Entry(NamedTuple):
    """A curve that has been counted, and is built only if it is wanted."""

    size: int  # its number of sides
    build: Callable[[], Sides | None]
    style: Style
    label: str = ""  # its place in the file

    def is_named(self, name: str) -> bool:
        """Whether it has a name, in any case."""
        return name.casefold() in map(str.casefold, self.style.names)


@dataclass(eq=False)
class Drawing:
    """What a reader has found so far."""

    entries: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corners: list[complex] = field(default_factory=list)  # if the file implies some
    turns: list[int] = field(default_factory=list)  # at those, if the file gives them
    lost_corners: str = ""  # why the corners that it implies cannot be read
    coordinates: Coordinates = field(default_factory=Coordinates)
    advice: str = ""  # what may help if the curves are refused
    count: int = 0

    def add(
        self, count: int, build: Callable[[], Sides | None], style: Style, label: str = ""
    ) -> None:
        """Add a curve of so many sides."""
        self.spend(count)
        self.entries.append(Entry(count, build, style, label))

    def add_vertices(self, z: Array, closed: bool, style: Style) -> None:
        """Add a polyline."""
        z = np.append(z, z[:1]) if closed else z
        if len(z) > 1:
            self.add(len(z) - 1, partial(Sides.lines, z[:-1], z[1:]), style)

    def add_unread(self, reason: str, names: tuple[str, ...], label: str) -> None:
        """Add something that could change the shape, and so is refused unless it is left out."""

        def refuse() -> Sides:
            raise GeometryError(f"{reason}, or choose other layers with --layer")

        self.add(0, refuse, Style(names), label)

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def spend(self, count: int) -> None:
        """Count items, of all layers, against a limit; nested copies could multiply for ever."""
        self.count += count
        check_items(self.count)


def built(entries: list[Entry]) -> list[Curve]:
    """The curves, without those that are mere points."""
    check_sides(sum(entry.size for entry in entries))
    curves = []
    for entry in entries:
        with about(entry.label), np.errstate(all="ignore"):
            if (sides := entry.build()) is None:
                continue
            as_points(sides.samples[~(np.abs(sides.samples) < LARGEST)][:1], "point")
        if (keep := sides.lengths > 0).any():
            curves.append(Curve(sides if keep.all() else sides.select(keep), entry.style))
    check_curves(sum(int(curve.sides.curved.sum()) for curve in curves))
    return curves
