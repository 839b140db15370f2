"""The one system of both problems: the condensed cells, the condensed fans and the loads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..elements.condensation import Interiors
from .conditions import Conditions
from .space import Space
from .summation import Elements


class _Cut(NamedTuple):
    """The cells of one batch in which some function jumps."""

    cells: Array
    number: Array  # (cells, unknowns)
    columns: Array  # (cells, unknowns, 3) those of their matrices that belong to the vertices


@dataclass(eq=False)
class System:
    """One rank's share. The sum over the ranks is the whole, which no rank holds."""

    cells: Elements
    fans: Sequence[Elements]  # for each problem; they have unknowns on the boundary only
    cuts: Sequence[_Cut]
    load: Array = field(init=False)  # (problems, functions, size)
    jump_energy: Array = field(init=False)  # (problems, functions) that of the jumps alone

    def take_loads(self, space: Space, sharing: Sequence[Conditions]) -> None:
        """Those that are given, and those of the jumps."""
        self.load = np.zeros((len(sharing), len(sharing[0].value), space.size))
        for load, conditions in zip(self.load, sharing, strict=True):
            if conditions.load is not None:
                load[:] = space.load(conditions.load)
        self.jump_energy = np.zeros(self.load.shape[:2])
        for (k, conditions), (cells, number, columns) in product(enumerate(sharing), self.cuts):
            if conditions.jump is not None:
                jump, is_there = conditions.jump[:, cells], number >= 0
                forces = np.einsum("cij,fcj->cif", columns, jump)
                np.subtract.at(self.load[k].T, number[is_there], forces[is_there])
                self.jump_energy[k] += np.einsum("cif,fci->f", forces[:, :3], jump)

    def residual(self, problem: int, x: Array) -> Array:
        """What some functions (functions, size) leave of a problem's loads, to the last digits."""
        forces = [self.cells.times(row, True) + self.fans[problem].times(row) for row in x]
        return self.load[problem] - np.stack(forces)

    def release(self) -> None:
        """Free the elements, once all blocks have been summed."""
        self.cells, self.fans = Elements.of([]), []


def assemble(
    space: Space,
    cells: Sequence[tuple[Interiors, Array]],
    exponent: int,
    sharing: Sequence[Conditions],
    superelements: Sequence[Elements],
) -> System:
    """Number the cells of one rank, and weight each by a power of its material's value."""
    is_cut, parts, cuts = np.zeros(len(space.mesh.cells), bool), [], []
    for conditions in sharing:
        is_cut |= conditions.jump is not None and conditions.jump.any(axis=(0, 2))
    for interiors, unweighted in cells:
        batch = interiors.batch
        number, weight = space.numbers(batch.cells, batch.order), batch.value[:, None, None]
        matrices = unweighted if (weight == 1).all() else unweighted * weight**exponent
        if (cut := is_cut[batch.cells]).any():
            cuts.append(_Cut(batch.cells[cut], number[cut], matrices[cut, :, :3]))
        parts.append((number, matrices))
    return System(Elements.of(parts), superelements, cuts)
