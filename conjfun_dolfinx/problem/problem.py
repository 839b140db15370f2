"""What a kind of domain asks the solver for. The stages know problems, and no kind by name.

A potential is constant on each *terminal*, a stretch of boundary with a label of u, and no current
crosses the other stretches. For its conjugate the two change places. The conjugate rises along a
terminal by the current that enters there, so it has a *period* around a loop with a net current.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.sides import Sides
from ..geometry.cutouts import Cut
from ..geometry.layout import Layout, lay_out
from ..geometry.outline import FLOATING, HOLE, SOURCE, U0, U1, V0, V1, Outline
from ..support.arrays import Array, is_one_of
from .chart import Chart
from .coordinates import Coordinates
from .kind import Kind
from .values import Values

type Tensor = Callable[[Array], Array]
# From a vertex to r^α, rising to 1, along its insulated side, and how far each function has risen.
type NearCorner = Callable[[int], tuple[Array, Array]]

LESS = 16  # a second layout welds this many times less far, as the errors fall with the square
FREE, FIXED = -2, -1  # groups; all sides of any other group share one unknown constant


@dataclass(frozen=True, eq=False)
class Coefficient:
    """A in div(A grad u) = 0: the value of a material, times a tensor of determinant 1."""

    values: Array = field(default_factory=lambda: np.ones(1))  # the first is for no material
    regions: Sequence[Sides] = ()  # of the others, as for `lay_out`
    tangents: tuple[float, ...] = ()  # the loss tangent of each region
    tensor: Tensor | None = None  # from points (...) to A11, A12, A22 and their error (..., 4)


class SideConditions(NamedTuple):
    """The boundary conditions of some functions."""

    group: Array  # (sides,)
    value: Array  # (functions, sides) which a group's unknown constant is added to


class Period(NamedTuple):
    """A current between a loop and the ground, around which the conjugates jump."""

    terminal: int  # where it enters
    current: Array  # (functions,)


class End(NamedTuple):
    """A terminal that has shrunk to a point between two walls, whose image is at infinity.

    Its conditions follow those of the sides, and hold on the innermost edges of its fan.
    `maps/ends.py` has the law that the map follows there.
    """

    vertex: int
    voltage: float
    gain: float  # the error of w over that of the potential, in the strip's width


@dataclass(frozen=True, eq=False)
class Problem:
    """One or more potentials in an outline."""

    kind: Kind
    outline: Outline
    voltage: Array  # (potentials, sides) on the terminals; at a pole, the mean on the seam
    coefficient: Coefficient = field(default_factory=Coefficient)
    chart: Chart | None = None  # on a surface; the tensor is then in its frame
    probed: tuple[int, ...] = ()  # the vertices near which `combination` reads the potentials
    ends: tuple[End, ...] = ()
    cut: Cut | None = None  # if the outline is what pads and holes have left of a sheet
    weld_limit: float = np.inf  # how far a material's curve may be moved onto another
    coordinates: Coordinates = field(default_factory=Coordinates)
    values: Values | None = None  # along the terminals, in the place of their voltages
    angle: float = 0  # of a stream

    has_dipoles: ClassVar[bool] = False

    @classmethod
    def between_levels(cls, kind: Kind, outline: Outline) -> Problem:
        """The one potential that is 0 on the sides U0, and 1 on the sides U1 or at the pole."""
        return cls(kind, outline, is_one_of(outline.label, U1, SOURCE)[None].astype(float))

    @cached_property
    def layout(self) -> Layout:
        """The regions that are meshed."""
        frame = self.chart.frame if self.chart else None
        return lay_out(self.outline, self.coefficient.regions, frame, self.weld_limit)

    @property
    def end_vertices(self) -> list[int]:
        """The ends, in the layout."""
        return self.layout.vertices_at([end.vertex for end in self.ends])

    @property
    def is_welded(self) -> bool:
        """Whether curves were made one that `less_welded` would keep apart."""
        return any(part and part.furthest for part in (self.layout.skins, self.cut))

    @property
    def is_retry(self) -> bool:
        """Whether it comes from `less_welded`."""
        return self.weld_limit < np.inf

    def less_welded(self) -> Problem:
        """The problem with the widest of the slivers that were welded shut left open."""
        if self.cut and self.cut.furthest:
            cut = self.cut.again(self.cut.furthest / LESS)
            voltage = cut.electrode == np.arange(len(self.voltage))[:, None]
            limit = min(self.weld_limit, cut.outline.size)
            return replace(
                self, outline=cut.outline, voltage=voltage.astype(float), cut=cut, weld_limit=limit
            )
        assert self.layout.skins is not None
        return replace(self, weld_limit=self.layout.skins.furthest / LESS)

    def opened(self) -> Problem:
        """With no curves welded that can be kept apart."""
        problem = self
        with suppress(GeometryError):
            while problem.is_welded and (less := problem.less_welded()).layout:
                problem = less
        return problem

    @property
    def values_in_use(self) -> Array:
        """The value of the material in each region."""
        return self.coefficient.values[self.layout.material]

    @property
    def is_uniform(self) -> bool:
        """Whether one value fills all the domain, with no film welded to a side."""
        return np.ptp(self.values_in_use) == 0 and not self.layout.skins

    @property
    def is_floating(self) -> bool:
        """Whether no ground takes the charge that the electrodes leave over."""
        return U0 not in self.outline.label

    def in_vacuum(self) -> Problem:
        """The same problem without the materials."""
        return replace(self, coefficient=Coefficient()) if self.coefficient.regions else self

    def factor_to(self, other: Problem) -> float | None:
        """The other's matrix over this one's, if they differ only in one value that fills both."""
        if other.outline is self.outline and self.is_uniform and other.is_uniform:
            return float(other.values_in_use[0] / self.values_in_use[0])
        return None

    @cached_property
    def terminal(self) -> Array:
        """The number of the terminal that each side is part of, or -1."""
        outline = self.outline
        is_terminal = is_one_of(outline.label, U0, U1, SOURCE)
        leads = is_terminal & (outline.stretch == np.arange(len(is_terminal)))
        return np.where(is_terminal, leads.cumsum()[outline.stretch] - 1, -1)

    @cached_property
    def _first_sides(self) -> Array:
        """One side of each terminal."""
        sides = np.flatnonzero(self.terminal >= 0)
        return sides[np.unique(self.terminal[sides], return_index=True)[1]]

    @cached_property
    def is_ground(self) -> Array:
        """Whether each terminal is the one by which all currents leave its part of the domain."""
        part = self.outline.part[self.outline.loop[self._first_sides]]
        live = self.voltage[:, self._first_sides].any(axis=0)
        by_part = np.lexsort((live, part))
        is_ground = np.zeros(len(part), bool)
        is_ground[by_part[np.unique(part[by_part], return_index=True)[1]]] = True
        return is_ground

    @cached_property
    def driven(self) -> Array:
        """The terminals whose voltages and currents are kept: all but the grounds at 0."""
        return np.flatnonzero(~self.is_ground | self.voltage[:, self._first_sides].any(axis=0))

    @property
    def weights(self) -> Array:
        """The potentials as combinations (potentials, driven terminals) of the solved functions."""
        return self.voltage[:, self._first_sides[self.driven]]

    @property
    def is_wired(self) -> bool:
        """Whether so many terminals share each voltage that a function for each would be waste."""
        is_many = len(self.driven) > 2 * len(self.voltage) + 1
        return (is_many and not self.probed) or self.values is not None

    @property
    def magnitude(self) -> float:
        """About the range of the map or the potential, if that depends on the user's units."""
        return self.values.span if self.values else 1

    @property
    def solved_for(self) -> Array:
        """The voltages (functions, driven terminals): one terminal at 1, or else the potentials."""
        return self.weights if self.is_wired else np.eye(len(self.driven))

    @cached_property
    def pole(self) -> int | None:
        """The place among the driven terminals of a logarithmic pole, if there is one."""
        if SOURCE not in self.outline.label:
            return None
        return int((self.outline.label[self._first_sides[self.driven]] == SOURCE).argmax())

    def combination(self, currents: Array, near: NearCorner) -> tuple[Array, float]:
        """The weights and their relative doubt, for a kind that must see the solutions first."""
        return self.weights, 0

    def power(self, voltages: Array, currents: Array) -> Array:
        """Each potential's voltages times each row of currents (potentials, driven terminals)."""
        part = self.outline.part[self.outline.loop[self._first_sides]]
        ground = np.flatnonzero(self.is_ground)[np.argsort(part[self.is_ground])]
        voltage = np.zeros((len(voltages), len(part)))
        voltage[:, self.driven] = voltages
        above_ground = voltage - voltage[:, ground[part]]
        return above_ground[:, self.driven] @ currents.T

    def for_potentials(self) -> SideConditions:
        """Those of the functions that are `solved_for`."""
        fixed = is_one_of(self.outline.label, U0, U1)
        at_one = self.solved_for @ (fixed & (self.terminal == self.driven[:, None]))
        others = np.where(self.outline.label == FLOATING, self.outline.loop, FREE)
        group = np.append(np.where(fixed, FIXED, others), np.full(len(self.ends), FIXED))
        at_ends = np.tile([end.voltage for end in self.ends], (len(at_one), 1))
        return SideConditions(group, np.hstack([at_one, at_ends]))

    @cached_property
    def _circuits(self) -> list[tuple[int, Array]]:
        """The terminals of each loop that has any, and its *gate*: the one among them that takes
        what the others leave over."""
        loop_of = self.outline.loop[self._first_sides]
        on_loops = ((loop_of == loop).nonzero()[0] for loop in sorted(set(loop_of.tolist())))
        return [(int(own[self.is_ground[own].argmax()]), own) for own in on_loops]

    def _entering(self, currents: Array) -> Array:
        """The currents (functions, terminals), with none at the grounds."""
        entering = np.zeros((len(currents), len(self.is_ground)))
        entering[:, self.driven] = currents * ~self.is_ground[self.driven]
        return entering

    def periods(self, currents: Array) -> list[Period]:
        """Those of conjugates with currents as in `for_conjugates`."""
        entering = self._entering(currents)
        return [
            Period(gate, entering[:, terminals].sum(axis=1))
            for gate, terminals in self._circuits
            if not self.is_ground[gate]
        ]

    def for_conjugates(self, currents: Array) -> SideConditions:
        """With currents (functions, driven terminals) that flow to the ground."""
        outline, entering = self.outline, self._entering(currents)
        insulated = is_one_of(outline.label, V0, V1, HOLE)
        value = np.zeros((len(currents), len(insulated)))
        for gate, terminals in self._circuits:
            if len(others := terminals[terminals != gate]):
                # Walk round from the gate, and rise at each terminal by its current.
                rise, start = np.zeros(value.shape), self._first_sides[gate]
                rise[:, self._first_sides[others]] = entering[:, others]
                sides = (outline.loop == outline.loop[start]).nonzero()[0]
                sides = np.concatenate([sides[sides >= start], sides[sides < start]])
                value[:, sides] = rise[:, sides].cumsum(axis=1)
        # The conjugate is fixed up to a constant, which the loop of the ground settles.
        of_loop = np.arange(outline.loop[-1] + 1)
        of_loop[outline.loop[self._first_sides[self.is_ground]]] = FIXED
        group = np.where(insulated, of_loop[outline.loop], FREE)
        return SideConditions(group, value * insulated)


class AroundDipoles(Problem):
    """Two ideal flows past the loops, each from a dipole at the pole; see `fem/sources.py`."""

    has_dipoles = True
    pole = None

    @classmethod
    def of(cls, kind: Kind, outline: Outline, angle: float = 0) -> AroundDipoles:
        """No side is a terminal."""
        return cls(kind, outline, np.zeros((2, len(outline.sides))), angle=angle)

    @cached_property
    def driven(self) -> Array:
        return np.arange(2)

    @cached_property
    def is_ground(self) -> Array:
        return np.zeros(0, bool)

    @property
    def weights(self) -> Array:
        return np.eye(2)

    @property
    def magnitude(self) -> float:
        return self.outline.pole_radius if self.outline.unbounded else 10  # a usual |dw/dg|

    def power(self, voltages: Array, currents: Array) -> Array:
        return currents

    def periods(self, currents: Array) -> list[Period]:
        return []

    def for_potentials(self) -> SideConditions:
        return SideConditions(np.full(len(self.outline.sides), FREE), self.voltage)

    def for_conjugates(self, currents: Array) -> SideConditions:
        group = np.where(self.outline.loop == 0, FIXED, self.outline.loop)
        return SideConditions(np.where(self.outline.is_seam, FREE, group), self.voltage)
