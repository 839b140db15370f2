"""Dense element matrices, and any block of their sum as a sparse matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array, offsets, runs
from ...support.native import function

SOURCE = Path(__file__).with_name("summation.c")
_CHAIN = "int64[] int64 int64[]" + 4 * " int32[]" + " -> int64"
_SUM = "int64[] int64[] int32[] int64[]" + 5 * " int32[]" + " float64[] int32[] int32[] float64[]"
ABSENT = -1  # the number of a row and column that do not count


@dataclass(frozen=True, eq=False)
class Elements:
    """Symmetric matrices in stacks of one size, with the unknown of each of their rows."""

    stacks: Sequence[Array]  # each (elements, size, size)
    number: Array  # (rows of all,)
    size: Array  # (elements,)
    location: Array  # (elements,) the address of each matrix, for the C code

    @classmethod
    def of(cls, parts: Sequence[tuple[Array, Array]]) -> Elements:
        """From the numbers (elements, size) and the matrices of each stack."""
        if not parts:
            return _NONE
        stacks = [np.ascontiguousarray(matrices) for _, matrices in parts]
        numbers = [number.ravel() for number, _ in parts]
        of_stacks = [(len(stack), stack.shape[1], stack.ctypes.data) for stack in stacks]
        count, size, start = np.array(of_stacks, np.int64).T
        stack, place = runs(count)
        location = start[stack] + place * size[stack] ** 2 * np.dtype(float).itemsize
        return cls(stacks, np.concatenate(numbers, dtype=np.int32), size[stack], location)

    def __len__(self) -> int:
        return len(self.size)

    def __add__(self, other: Elements) -> Elements:
        if not (self and other):
            return self or other
        columns = zip(
            (self.number, self.size, self.location),
            (other.number, other.size, other.location),
            strict=True,
        )
        return Elements([*self.stacks, *other.stacks], *map(np.concatenate, columns))

    def renumbered(self, new: Array) -> Elements:
        """With a new number, or ABSENT, for each unknown. Several may get the same."""
        number = np.concatenate([new, [ABSENT]], dtype=np.int32).take(self.number)
        return Elements(self.stacks, number, self.size, self.location)

    def times(self, x: Array, shift_constants: bool = False) -> Array:
        """The sum of the matrices, times x.

        A cell's matrix takes a constant to 0, so with `shift_constants` the value at its first
        vertex is taken from all three, and no digits cancel.
        """
        values, end = np.append(x, 0)[self.number], 0
        for matrices in self.stacks:
            local = values[end : (end := end + matrices[..., 0].size)].reshape(matrices.shape[:2])
            if shift_constants:
                local[:, :3] -= local[:, :1].copy()
            local[:] = np.vecdot(matrices, local[:, None])
        return np.bincount(self.number + 1, values, len(x) + 1)[1:]

    def triangle(self, unknowns: range) -> Any:
        """The upper triangle of a block on the diagonal of the sum."""
        return self._summed(unknowns, unknowns, is_upper=True)

    def block(self, rows: range, columns: range) -> Any:
        """Any block of the sum of the matrices."""
        return self._summed(rows, columns, is_upper=False)

    def _summed(self, rows: range, columns: range, is_upper: bool) -> Any:
        """A block of the sum, or its upper triangle. `summation.c` explains slots and chains."""
        from scipy import sparse

        first = offsets(self.size)
        window = np.array([rows.start, len(rows), columns.start, len(columns), is_upper], np.int64)

        # Find the slots that add to each row, and how much room the sum may need.
        head = np.full(len(rows), -1, np.int32)
        next_slot, element_of = np.empty((2, first[-1]), np.int32)
        chains = head, next_slot, element_of
        most = function(SOURCE, "chain_slots", _CHAIN, is_tuned=True)(
            window, len(self), first, self.number, *chains
        )

        # Add them up, and give back the room that was not used.
        work, terms = (
            np.full((3, len(columns) + 1), -1, np.int32),
            np.empty((first[-1], 2), np.int32),
        )
        starts = np.empty(len(rows) + 1, np.int32)
        indices, entries = np.empty(most, np.int32), np.empty(most)
        given = window, first, self.number, self.location, *chains
        function(SOURCE, "sum_rows", _SUM, is_tuned=True)(
            *given, work, terms, np.empty(len(columns)), starts, indices, entries
        )
        for array in indices, entries:
            array.resize(starts[-1], refcheck=False)
        matrix = sparse.csr_array((entries, indices, starts), (len(rows), len(columns)))
        matrix.has_sorted_indices = True
        return matrix


_NONE = Elements([], np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0, np.int64))
