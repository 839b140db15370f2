"""What all kinds of domain have in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from itertools import count
from typing import Any, ClassVar, NamedTuple, Protocol, Self, cast

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary, chain, from_shapely, is_closed, oriented
from ..geometry.curves.crossings import find_twins, separate
from ..geometry.curves.pieces import Piece
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..geometry.outline import Loop, Outline
from ..geometry.overlay.overlay import as_tree
from ..problem.chart import chart_of
from ..problem.coordinates import Coordinates
from ..problem.kind import Kind
from ..problem.problem import Problem
from ..problem.surfaces import Metric
from ..support.arguments import FilePath, counted
from ..support.arrays import Array

type Plate = Boundary | Piece | Sequence[Piece]


class Entries(Protocol):
    """The keys of a problem file, read as values. The options of `read` take their place."""

    def shape(self, key: str) -> Any:
        """A boundary or a slit."""

    def shapes(self, key: str, each: str) -> list[Any]:
        """Any number of them, each of which is called `each` in messages."""

    def point(self, key: str) -> complex:
        """One point."""

    def has(self, key: str) -> bool:
        """Whether a key is there."""

    def real(self, key: str) -> float:
        """One real number."""

    def reals(self, key: str, count: int | None = None) -> list[float]:
        """A list of them, which may be infinite."""

    def points(self, key: str, count: int | None = None) -> list[complex]:
        """A list of points."""

    def each[T](self, key: str, name: str, read: Callable[[Entries], T], *keys: str) -> list[T]:
        """Read each table in a list. One with none of the `keys` is a shape, under "shape"."""

    def is_list(self, key: str) -> bool:
        """Whether a key holds a list."""

    def function(self, key: str) -> Callable[[Array], Array]:
        """A number or a formula in x and y, as a function of complex points."""

    def flag(self, key: str) -> bool:
        """True or, by default, false."""

    def corners(self, boundary: Plate) -> list[complex]:
        """The four corners."""


class FileForm(NamedTuple):
    """One way to write a kind of domain in a problem file."""

    keys: tuple[str, ...]
    build: Callable[[Entries], Domain]
    options: tuple[str, ...] = ()  # those of `read` that apply


class Typed(NamedTuple):
    """The points of a domain as they were given, before any rounding, shifting or merging."""

    chains: list[Sequence[complex] | None]  # see `typed_chains`
    marks: Sequence[complex] = ()


CLASSES: dict[str, type[Domain]] = {}  # by name; each enters as it is defined


class Domain:
    """A region with the marks that fix its map. It is immutable, and checked when it is made."""

    __slots__ = ("_arguments", "_problem", "_typed")
    _arguments: tuple[tuple[Any, ...], dict[str, Any]]  # from which a problem file can be written
    _problem: Problem
    _typed: Typed  # only in the kinds that can be proved
    _kind: ClassVar[Kind]
    _files: ClassVar[dict[str, FileForm]]  # by the file's `kind`

    def __init_subclass__(cls) -> None:
        if "_kind" in vars(cls):
            CLASSES[cls.__name__] = cls

    def __new__(cls, *listed: Any, **named: Any) -> Self:
        domain = super().__new__(cls)
        domain._arguments = listed, named
        return domain

    def __getstate__(self) -> Any:
        """A copy for another process needs the problem, and not what it was made from."""
        attributes, slots = cast(Any, super().__getstate__())
        return attributes, {name: value for name, value in slots.items() if name != "_arguments"}

    def _state(self, outline: Outline) -> None:
        """Pose the usual problem, with one potential from 0 to 1."""
        self._problem = Problem.between_levels(self._kind, outline)

    @classmethod
    def _of(cls, problem: Problem, *listed: Any, **named: Any) -> Self:
        """A domain with a ready problem, which those arguments would give."""
        domain = cls.__new__(cls, *listed, **named)
        domain._problem = problem  # noqa: SLF001
        return domain

    def on(self, surface: Metric) -> Self:
        """This domain, drawn in the chart z = s + it of a `Surface`, a `Metric` or `WGS84`.

        It must be a bounded `Quadrilateral`, `Ring`, `Rectilinear` or `Resistor`. A `Periodic`
        with both curves serves too, on a surface of its period. The map has no `derivative` and no
        `cut`. A metric that degenerates in the domain or on its rim, as at a pole, is refused. So
        are tears and creases.
        """
        problem = self._problem
        if not isinstance(surface, Metric):
            raise GeometryError(f"expected a Surface, a Metric or WGS84, not {surface!r:.60}")
        if problem.chart:
            raise GeometryError(
                f"this {problem.kind} already lies on a surface; put the plane one on the new one"
            )
        is_open = problem.outline.has_seam or problem.outline.beyond.reaches_infinity
        if is_open or not problem.kind.on_surfaces:
            why = "its centre or its point at infinity" if is_open else "its kind"
            raise GeometryError(
                f"this {problem.kind} cannot be put on a surface: {why} needs the plane"
            )
        meshed = problem.layout if problem.outline.beyond.period else problem.outline
        chart, placed = chart_of(surface, meshed), copy(self)
        coefficient = replace(problem.coefficient, tensor=chart.tensor)
        problem = replace(problem, coefficient=coefficient, chart=chart)
        placed._arguments, placed._problem = self._arguments, problem  # noqa: SLF001
        return placed

    def plot(self, ax: Any = None, *, path: FilePath | None = None) -> Any:
        """Draw the shape with its marks, electrodes and materials, and return the figure.

        Args:
            ax: The matplotlib axes to draw in. By default a new figure is made.
            path: Also write a PNG, SVG or PDF file.
        """
        from ..plots.figures import shape_figure  # matplotlib takes long to load

        return shape_figure(self._problem, ax, path)

    def __repr__(self) -> str:
        problem, sides = self._problem, self._problem.outline.true_sides
        parts = [counted(len(sides), "side"), f"from {place(problem.outline.vertices[0])}"]
        if isinstance(self, WithElectrodes):
            parts[0] += f", {counted(len(problem.voltage), 'electrode')}"
            parts[0] += f" and {counted(len(problem.coefficient.regions), 'material')}"
        surface = f", on {problem.chart.metric!r}" if problem.chart else ""
        return f"<{type(self).__name__} with {', '.join(parts)}{surface}>"


class Mapped(Domain):
    """A domain whose result is a `ConformalMap`."""

    __slots__ = ()


class WithElectrodes(Domain):
    """A domain whose result is a `Field`."""

    __slots__ = ()


class WithValues(Domain):
    """A domain whose result is a `Potential`."""

    __slots__ = ()


def problem_of(domain: Any) -> Problem:
    """The problem that a domain states."""
    if not isinstance(domain, Domain):
        raise GeometryError(
            f"expected a Quadrilateral, Ring, Interior or other domain, not {domain!r:.80}"
        )
    return domain._problem  # noqa: SLF001


def located[D: Domain](domain: D, coordinates: Coordinates) -> D:
    """A domain that has just been read, with what its file says of its coordinates."""
    domain._problem = replace(problem_of(domain), coordinates=coordinates)  # noqa: SLF001
    return domain


def arguments_of(domain: Domain) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The listed and the named arguments that a domain was made from."""
    return domain._arguments  # noqa: SLF001


def file_forms(cls: type[Domain]) -> dict[str, FileForm]:
    """The ways in which a class of domains is written in problem files."""
    return cls._files


def typed_points(domain: Domain) -> Typed | None:
    """The points that a domain was made from, if it has kept them."""
    return getattr(domain, "_typed", None)


def shapes_of(electrode: Any) -> list[Any]:
    """The plates of one electrode: itself, or boundaries and lists of pieces, wired together."""
    is_several = isinstance(electrode, list | tuple) and any(
        isinstance(from_shapely(x), Boundary | list | tuple) for x in electrode
    )
    return list(electrode) if is_several else [electrode]


def hole_loops(holes: Any, label: int) -> list[Loop]:
    """A loop for each plate in a user's list."""
    if not np.iterable(holes):
        raise GeometryError(f"`holes` must be a list of boundaries, not {holes!r:.80}")
    names = (f"hole {k}" for k in count(1))
    return [
        Loop(name, plate_sides(hole, name), label) for name, hole in zip(names, holes, strict=False)
    ]


def outer_sides(shape: Any, name: str) -> Sides:
    """The sides of a curve that has the domain inside it."""
    shape = from_shapely(shape)
    return oriented(shape if isinstance(shape, Boundary) else Boundary(_pieces(shape, name)), True)


def plate_sides(shape: Any, name: str) -> Sides:
    """The sides of a curve that has the domain outside it; an open one is run there and back."""
    if isinstance(shape := from_shapely(shape), Boundary):
        return oriented(shape, False)
    sides, _ = chain(_pieces(shape, name), closed=False)
    if not is_closed(sides):
        faces = sides.both_ways()
    elif (tree := as_tree(sides)) is not None:
        faces = tree
    else:
        return oriented(Boundary(shape), False)
    separate(
        faces,
        np.zeros(len(faces), int),
        find_twins(faces),
        lambda a, b, z: f"{name} crosses itself at {z}",
    )
    return faces


def _pieces(shape: Any, name: str) -> Any:
    if not isinstance(shape, Piece | list | tuple):
        raise GeometryError(
            f"{name} is {shape!r:.60}; make it with `polygon`, `circle` or `Boundary`"
        )
    return shape
