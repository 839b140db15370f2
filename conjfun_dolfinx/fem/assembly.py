"""The one system of both problems: the condensed cells, the folded fans and the loads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .condensation import Interiors
from .conditions import Conditions
from .space import Space
from .summation import Elements


@dataclass(eq=False)
class System:
    """One rank's share. The sum over the ranks is the whole, which no rank holds."""

    cells: Elements
    folds: Sequence[Elements]  # for each problem; they have unknowns on the boundary only
    load: Array  # (problems, functions, size)
    jump_energy: Array  # (problems, functions) that of the jumps alone

    def residual(self, problem: int, x: Array) -> Array:
        """What some functions (functions, size) leave of a problem's loads, to the last digits."""
        forces = [self.cells.times(row, True) + self.folds[problem].times(row) for row in x]
        return self.load[problem] - np.stack(forces)

    def release(self) -> None:
        """Free the elements, once all blocks have been summed."""
        self.cells, self.folds = Elements.of([]), []


def assemble(
    space: Space,
    cells: Sequence[tuple[Interiors, Array]],
    exponent: int,
    sharing: Sequence[Conditions],
    folds: Sequence[Elements],
) -> System:
    """Number the cells of one rank, and weight each by a power of its material's value."""
    load = np.stack([space.load(conditions) for conditions in sharing])
    jump_energy, parts = np.zeros(load.shape[:2]), []
    for interiors, unweighted in cells:
        batch = interiors.batch
        number, weight = space.numbers(batch.cells, batch.order), batch.value[:, None, None]
        matrices = unweighted if (weight == 1).all() else unweighted * weight**exponent
        for k, conditions in enumerate(sharing):
            if conditions.jump is None:
                continue
            jump = conditions.jump[:, batch.cells]
            if len(cut := np.flatnonzero(jump.any(axis=(0, 2)))):
                forces = np.einsum("cij,fcj->cif", matrices[cut, :, :3], jump[:, cut])
                is_there = number[cut] >= 0
                np.subtract.at(load[k].T, number[cut][is_there], forces[is_there])
                jump_energy[k] += np.einsum("cif,fci->f", forces[:, :3], jump[:, cut])
        parts.append((number, matrices))
    return System(Elements.of(parts), folds, load, jump_energy)
