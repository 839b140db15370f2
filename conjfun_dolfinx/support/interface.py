"""The items that a rank shares with others, such as the vertices or unknowns between their cells.

They are few, so their values travel in one array that all ranks have.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .parallel import Comm, Serial, greatest, joined, own_rows, total


@dataclass(frozen=True, eq=False)
class Interface:
    """Some of a rank's items. Values are (..., all its items). All but `share_of` is collective."""

    comm: Comm
    items: Array
    places: Array  # of those among the shared items of all ranks
    size: int  # of all those
    ghosts: Array  # the items that a lower rank has too

    @classmethod
    def of(cls, comm: Comm, items: Array, keys: Array) -> Interface:
        """Items with the same key are the same. No rank has a key twice."""
        names, first = np.unique(joined(comm, keys), return_index=True)
        places, own = names.searchsorted(keys), own_rows(comm, len(keys))
        return cls(comm, items, places, len(names), items[first[places] < own.start])

    def add_up(self, shares: Array) -> Array:
        """Replace the ranks' shares by their sums."""
        if self.size:
            table = np.zeros((*shares.shape[:-1], self.size))
            table[..., self.places] = shares[..., self.items]
            shares[..., self.items] = total(self.comm, table)[..., self.places]
        return shares

    def share_of(self, sums: Array) -> Array:
        """The other way round: the first rank that has an item takes it all."""
        if not len(self.ghosts):
            return sums
        shares = sums.copy()
        shares[..., self.ghosts] = 0
        return shares

    def agree(self, values: Array, is_known: Array) -> None:
        """Fill in what other ranks know. Where several do, the greatest value holds."""
        if self.size:
            table, own = np.full((*values.shape[:-1], self.size), -np.inf), values[..., self.items]
            table[..., self.places] = np.where(is_known[self.items], own, -np.inf)
            known = greatest(self.comm, table)[..., self.places]
            values[..., self.items] = np.where(known == -np.inf, own, known)

    def numbers(self, count: int) -> tuple[Array, int]:
        """Numbers for the items that run through all ranks, the shared ones first; and how many."""
        number, is_own = np.empty(count, int), np.ones(count, bool)
        number[self.items], is_own[self.items] = self.places, False
        own = own_rows(self.comm, count - len(self.items))
        number[is_own] = self.size + np.arange(own.start, own.stop)
        return number, self.size + int(greatest(self.comm, own.stop))


_NONE = np.zeros(0, int)
NO_INTERFACE = Interface(Serial(), _NONE, _NONE, 0, _NONE)
