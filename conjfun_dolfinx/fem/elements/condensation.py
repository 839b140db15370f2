"""Static condensation: eliminate the unknowns inside each cell, and find them again afterwards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...support.arrays import Array, offsets
from ...support.native import function
from .batches import Batch
from .element import dimension
from .integrals import CellMatrices, cell_matrices

SOURCE = Path(__file__).with_name("condensation.c")
LANES = 16  # the most that it may have there


@dataclass(frozen=True, eq=False)
class Interiors:
    """A batch of cells, with the rows of their matrices that belong to their interiors."""

    batch: Batch
    rows: CellMatrices

    @classmethod
    def of(cls, batch: Batch, matrices: CellMatrices) -> Interiors:
        """Keep what is needed of the whole matrices."""
        weights, terms = matrices
        return cls(batch, CellMatrices(weights, terms[:, :, 3 * batch.order :].copy()))

    def fill(self, values: Array) -> None:
        """Find the interior unknowns in (..., cells, unknowns) from the others.

        The other two vertex values must be relative to the first, which is not read.
        """
        functions = values.size // (len(self.batch) * values.shape[-1])
        sizes, work = _room(self.batch, self.rows, functions)
        fill = function(SOURCE, "fill_interiors", "int64[]" + 4 * " float64[]", is_tuned=True)
        fill(sizes, *self.rows, work, values)


def condense(batches: Sequence[Batch], signs: Sequence[Array]) -> list[tuple[Interiors, Array]]:
    """Eliminate the interiors.

    Args:
        batches: The cells.
        signs: For each batch, those of the unknowns (cells, 3 * order) on its vertices and edges.

    Returns:
        For each batch the way back, and the matrices (cells, 3 * order, 3 * order) that remain.
    """
    # One array holds them all, as the system gets the memory of a large one back when it is freed.
    limits = offsets(np.array([sign.size * sign.shape[1] for sign in signs]))
    stacks, condensed = np.empty(limits[-1]), []
    for batch, sign, (start, end) in zip(batches, signs, pairwise(limits), strict=True):
        matrices, stack = cell_matrices(batch), stacks[start:end]
        sizes, work = _room(batch, matrices, 0)
        eliminate = function(SOURCE, "condense", "int64[]" + 5 * " float64[]", is_tuned=True)
        eliminate(sizes, *matrices, sign, work, stack)
        condensed.append((Interiors.of(batch, matrices), stack.reshape(*sign.shape, -1)))
    return condensed


def _room(batch: Batch, matrices: CellMatrices, functions: int) -> tuple[Array, Array]:
    """The `Sizes` of the C code, and its work space."""
    size, terms = dimension(batch.order), matrices.terms
    width = LANES * ((size + functions) // LANES + 1)
    stride = terms[0].size if len(terms) > 1 else 0
    sizes = len(batch), size, 3 * batch.order, terms.shape[1], stride, functions, width
    return np.array(sizes, np.int64), np.zeros((width + size, width))
