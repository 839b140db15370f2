"""A sparse Cholesky factorisation by PETSc, distributed over a communicator."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..backend import require
from ..errors import SetupError
from ..parallel import Comm, shares


class Cholesky:
    """The factor of a sum of matrices, one from each rank. Use it in a `with` block.

    PETSc's options apply under `prefix`, for example `-mat_mumps_icntl_7` or `-ksp_view`.
    """

    def __init__(self, part: Any, comm: Comm, prefix: str = "") -> None:
        petsc = require("petsc4py.PETSc")
        self._comm, self._limits, self._objects = comm, shares(comm, part.shape[0]), []
        if part.shape[0] == 0:
            return
        rows = _own_rows(part, comm, self._limits)
        size, index = (rows.shape[0], rows.shape[1]), petsc.IntType
        csr = (
            rows.indptr.astype(index, copy=False),
            rows.indices.astype(index, copy=False),
            rows.data,
        )
        matrix = petsc.Mat().createAIJ((size, size), csr=csr, comm=comm)
        del rows, csr, part
        matrix.setOption(petsc.Mat.Option.SPD, True)
        self._ksp = petsc.KSP().create(comm)
        self._vectors = matrix.createVecs()
        self._objects = [self._ksp, matrix, *self._vectors]
        self._ksp.setOptionsPrefix(prefix or None)
        self._ksp.setOperators(matrix)
        self._ksp.setType("preonly")
        factor = self._ksp.getPC()
        factor.setType("cholesky")
        if petsc.Sys.hasExternalPackage("mumps"):
            factor.setFactorSolverType("mumps")
        elif comm.size > 1:
            raise SetupError("this PETSc has no MUMPS, which a solve on several ranks needs")
        try:
            self._ksp.setFromOptions()
            self._ksp.setUp()
        except petsc.Error as error:
            self.__exit__()
            raise SetupError(
                f"PETSc could not set up its solver; check its options: {error}"
            ) from None
        if reason := factor.getFailedReason():
            self.__exit__()
            raise (MemoryError if reason == 3 else ArithmeticError)(
                f"PETSc's factorisation failed with reason {reason}"
            )

    def solve(self, part: Array) -> Array:
        """The whole solution, on every rank, for the sum of the ranks' right-hand sides."""
        if not self._objects:
            return part
        comm, counts, (x, b) = self._comm, np.diff(self._limits), self._vectors
        if comm.size == 1:
            b.array[:] = part
            self._ksp.solve(b, x)
            return np.array(x.array_r)
        comm.Reduce_scatter(np.ascontiguousarray(part), b.array, counts.tolist())
        self._ksp.solve(b, x)
        whole = np.empty(len(part))
        comm.Allgatherv(np.array(x.array_r), (whole, counts))
        return whole

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for item in self._objects:
            item.destroy()


def _own_rows(part: Any, comm: Comm, limits: Array) -> Any:
    """This rank's rows of the sum."""
    if comm.size > 1:
        blocks = [part[limits[k] : limits[k + 1]] for k in range(comm.size)]
        own, blocks[comm.rank] = blocks[comm.rank], None
        others = (block for block in comm.alltoall(blocks) if block is not None)
        part = own + sum(others, sparse.csr_array(own.shape))
    part.sort_indices()
    return part
