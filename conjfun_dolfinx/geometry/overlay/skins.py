"""What lies between a side of a layout and the materials' curves that were welded to it.

The mesh has no cells there. Such a *skin* is so thin that only two numbers of it matter: its extra
conductance along the side, and its extra resistance across.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, cross
from ..curves.frame import Frame
from ..curves.neighbours import within
from ..curves.polyline import feet_anywhere
from ..curves.sides import Sides


class Knots(NamedTuple):
    """Vertices that were moved. Around each, a small patch may have the wrong material."""

    point: Array  # (knots,) relative to the origin
    width: Array
    length: Array  # greater than the width where edges leave at a small angle


@dataclass(frozen=True, eq=False)
class Skins:
    """The skins on the left of a layout's sides."""

    given: Sides  # the curves as they were given
    material: Array  # (given sides,) that each one bounds
    along: dict[int, Array]  # by side of the layout: the given sides that run beside it
    covers: Array  # (sides, materials + 1) which materials lie over each other beyond the skin
    width: Array  # (sides,) 0 where there is no skin
    knots: Knots
    furthest: float  # that anything was moved; 0 if the curves are too close to be left unwelded

    def in_frame(self, frame: Frame) -> Skins:
        """The skins after a linear map."""
        point, width, length = self.knots
        knots = Knots(frame.linear(point), frame.stretch * width, frame.stretch * length)
        given = frame.sides(self.given)
        return replace(self, given=given, width=frame.stretch * self.width, knots=knots)

    @property
    def has_blanket(self) -> bool:
        """Whether one material covers all the domain, clear of every weld, so that none is bare."""
        is_near = np.isin(np.arange(len(self.given)), np.concatenate([[], *self.along.values()]))
        reach = np.full(len(self.given), 4 * self.knots.width.max(initial=0))
        is_near[within(self.knots.point, self.given.heads.astype(complex), reach)[0]] = True
        is_clear = ~np.isin(np.arange(self.covers.shape[1]), [0, *self.material[is_near]])
        return bool((is_clear & self.covers.all(axis=0)).any())

    def renumbered(self, number: Array) -> Skins:
        """With some of the materials taken for one."""
        covers = self.covers @ (number[:, None] == np.arange(number.max() + 1))
        return replace(self, material=number[self.material], covers=covers)

    def profile(self, side: int, z: Array, heading: Array, values: Array) -> tuple[Array, Array]:
        """∫ (ε - ε₀) dn and ∫ (1/ε - 1/ε₀) dn at flat points of a side, where the mesh has ε₀."""
        curve = np.broadcast_to(self.along[side], (len(z), len(self.along[side])))
        points = np.broadcast_to(z[:, None], curve.shape)
        foot = self.given.at(curve, feet_anywhere(self.given, curve, points))
        depth = np.maximum(cross(heading[:, None], (foot - points).astype(complex)), 0)
        order = np.argsort(-depth, axis=1)
        thickness = -np.diff(np.take_along_axis(depth, order, axis=1), append=0)

        # On the way in to the side, each curve that is crossed adds its material or takes it away.
        covers = np.tile(self.covers[side], (len(z), 1))
        meshed = values[np.flatnonzero(self.covers[side])[-1]]
        conductance, resistance = np.zeros((2, len(z)))
        for crossed, layer in zip(self.along[side][order].T, thickness.T, strict=True):
            covers[np.arange(len(z)), self.material[crossed]] ^= True
            value = values[(covers * np.arange(len(values))).max(axis=1)]
            conductance += layer * (value - meshed)
            resistance += layer * (1 / value - 1 / meshed)
        return conductance, resistance
