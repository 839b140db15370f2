"""Refuse a solve that is over the limit, or clearly cannot fit in memory."""

from __future__ import annotations

import numpy as np

from ...errors import TooLargeError
from ...meshing.mesh import Mesh
from ...support.arrays import Array
from ...support.limits import UNKNOWNS
from ...support.memory import available_bytes
from ...support.parallel import total
from ..elements.element import dimension

PER_ENTRY = 30  # bytes for each entry of a cell's matrix: less than any solve that was measured
PER_UNKNOWN = 16  # bytes for each unknown of a cell, for a potential and its conjugate
SMALL = 2**27  # bytes: a solve that needs less is simply tried


def check_size(mesh: Mesh, is_hidden: Array, potentials: int) -> None:
    """The limit counts the unknowns of the cells that are not hidden."""
    order = mesh.order[~is_hidden]
    if (unknowns := int(total(mesh.comm, (order**2).sum())) // 2) > UNKNOWNS:
        raise TooLargeError(f"the mesh would have {unknowns} unknowns; the limit is {UNKNOWNS}")
    needed = (
        PER_ENTRY * np.sum((3 * order) ** 2)
        + PER_UNKNOWN * potentials * dimension(mesh.order).sum()
    )
    num_dofs = mesh.num_dofs  # it is collective, and only some ranks may be short of memory
    if needed > SMALL and needed > (available := available_bytes()):
        raise TooLargeError(
            f"{num_dofs} unknowns need over {needed / 1e9:.2g} GB of memory on each rank, "
            f"and {available / 1e9:.2g} GB are free; ask for a looser tolerance"
        )
