"""A sparse Cholesky factorisation by PETSc, distributed over a communicator."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from ...errors import GeometryError, SetupError
from ...support.arrays import Array
from ...support.backend import require
from ...support.parallel import Comm, meet, shares, together

THIN = 100_000  # entries: on fewer, MUMPS spends more on its calls than PETSc's own code on sums
FOR_CHOLMOD = {
    "mat_cholmod_nmethods": "1",  # so that it tries no order but the one that it is given
    "mat_cholmod_supernodal_switch": "70",  # operations per entry; small supernodes slow each solve
}
OWN_OPTIONS = "ksp_", "pc_", "mat_", "strip_"  # how those that reach our two factors begin
QAMD = 6  # on graded meshes this ordering of MUMPS gives the least fill, in half the time
OUT_OF_MEMORY = 3  # PETSc's PC_FACTOR_OUTMEMORY


def alone() -> Comm:
    """The communicator of this rank."""
    return require("mpi4py.MPI").COMM_SELF


def minimum_degree(starts: Array, neighbours: Array) -> Array:
    """A graph's nodes in an order with little fill. Without CHOLMOD each factor finds its own."""
    petsc = require("petsc4py.PETSc")
    csr = starts.astype(petsc.IntType), neighbours.astype(petsc.IntType), np.ones(len(neighbours))
    matrix = petsc.Mat().createAIJWithArrays(len(starts) - 1, csr, comm=alone())
    orders = matrix.getOrdering("amd" if petsc.Sys.hasExternalPackage("cholmod") else "rcm")
    found = orders[0].indices.copy()
    for item in (*orders, matrix):
        item.destroy()
    return found


class Cholesky:
    """The factor of a sum of upper triangles, one from each rank, within a `with` block.

    It is made as the block is entered, so that the caller's copy of the matrix can be freed first.
    PETSc's options apply under `prefix`, for example `-mat_mumps_icntl_7` or `-ksp_view`.
    A matrix `is_benign` if rounding cannot make it indefinite, which only MUMPS puts up with.
    It `is_ordered` if its unknowns come in the order of `ordering.py`.
    """

    def __init__(
        self,
        part: Any,
        comm: Comm,
        prefix: str = "",
        is_benign: bool = False,
        is_ordered: bool = True,
    ) -> None:
        self._ordering = "natural" if is_ordered else "amd"
        self._petsc = petsc = require("petsc4py.PETSc")
        self._comm, self._limits, self._prefix = comm, shares(comm, part.shape[0]), prefix
        self._objects: list[Any] = []
        self._blocks: dict[int, list[Any]] = {}
        options = _own_options(petsc)
        self.is_direct = not options  # with options a solve may be inexact
        if part.shape[0] == 0:
            return
        is_thin = bool(prefix) and part.nnz < THIN
        self._package = _package(petsc, comm.size, is_thin, is_benign, options)
        # MUMPS and CHOLMOD read no more than the triangle; any other solver needs both halves.
        if self._package == "petsc" or not self.is_direct:
            from scipy import sparse

            part = (part + sparse.triu(part, 1).T).tocsr()
        rows, index = _own_rows(part, comm, self._limits), petsc.IntType
        csr = (*(a.astype(index, copy=False) for a in (rows.indptr, rows.indices)), rows.data)
        create = petsc.Mat().createAIJ if comm.size > 1 else petsc.Mat().createAIJWithArrays
        matrix, self._shape = create((rows.shape, rows.shape), csr=csr, comm=comm), rows.shape
        matrix.setOption(petsc.Mat.Option.SPD, True)
        if self._is_cholmod:  # it would keep a copy of any other format beside the original
            general, matrix = matrix, matrix.convert("seqsbaij", petsc.Mat())
            general.destroy()
        self._ksp = petsc.KSP().create(comm)
        self._objects = [self._ksp, matrix]

    @property
    def _is_cholmod(self) -> bool:
        return self._package == "cholmod" and self.is_direct

    def __enter__(self) -> Self:
        if not self._objects:
            return self
        matrix, defaults = self._objects[-1], {}
        if self._package == "cholmod":
            defaults = FOR_CHOLMOD | {"pc_factor_mat_ordering_type": self._ordering}
        try:
            with _by_default(self._petsc, self._prefix, **defaults):
                self._factorise(matrix)
            if self._is_cholmod:
                self._let_go(matrix)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for item in self._objects:
            item.destroy()

    def _factorise(self, matrix: Any) -> None:
        self._ksp.setOptionsPrefix(self._prefix or None)
        self._ksp.setOperators(matrix)
        self._ksp.setType("preonly")
        factor = self._ksp.getPC()
        factor.setType("cholesky")
        factor.setFactorSolverType(self._package)
        if self._package == "petsc":
            factor.setFactorOrdering("qmd" if self._shape[0] < THIN / 5 else "nd")
        try:
            self._ksp.setFromOptions()
            # PETSc's own error would leave its matrices in a state that cannot be destroyed.
            self._must_converge = self._ksp.getErrorIfNotConverged()
            self._ksp.setErrorIfNotConverged(False)
            if factor.getType() == "cholesky" and factor.getFactorSolverType() == "mumps":
                factor.setFactorSetUpSolverType()
                self._objects.append(inner := factor.getFactorMatrix())
                inner.setMumpsIcntl(7, QAMD)
            self._ksp.setUp()
        except self._petsc.Error as error:
            raise _refusal("set up", error) from None
        with together(self._comm):
            if reason := factor.getFailedReason():
                raise (MemoryError if reason == OUT_OF_MEMORY else ArithmeticError)(
                    f"PETSc's factorisation failed with reason {reason}"
                )

    def _let_go(self, matrix: Any) -> None:
        """Free the matrix, since only its factor is used."""
        empty = self._petsc.Mat().createConstantDiagonal(matrix.getSizes(), 1, comm=self._comm)
        self._ksp.getPC().setReusePreconditioner(True)
        self._ksp.setOperators(empty)
        self._objects.append(empty)
        matrix.destroy()

    def solve(self, part: Array) -> Array:
        """The whole solution, on every rank, for the sum of the ranks' right-hand sides.

        Both have the shape (problems, unknowns).
        """
        if not (self._objects and len(part)):
            return part
        if self._comm.size == 1:
            return self._solve_own(np.ascontiguousarray(part))
        comm, counts = self._comm, np.diff(self._limits)
        own, whole = np.empty((len(part), counts[comm.rank])), np.empty(part.shape)
        meet(comm)
        for row, summed in zip(part, own, strict=True):
            comm.Reduce_scatter(np.ascontiguousarray(row), summed, counts.tolist())
        for row, gathered in zip(self._solve_own(own), whole, strict=True):
            comm.Allgatherv(row, (gathered, counts))
        return whole

    def _solve_own(self, rows: Array) -> Array:
        """The same for this rank's own unknowns. PETSc reads and writes the arrays themselves."""
        found, (b, x) = np.empty(rows.shape), self._dense(len(rows))
        b.setPreallocationDense(rows.T)
        x.setPreallocationDense(found.T)
        try:
            self._ksp.matSolve(b, x)
        except self._petsc.Error as error:
            raise _refusal("use", error) from None
        if self._must_converge and self._ksp.getConvergedReason() < 0:
            raise _refusal("use", "it did not converge")
        return found

    def _dense(self, count: int) -> list[Any]:
        if count not in self._blocks:
            size, create = (self._shape, (None, count)), self._petsc.Mat
            self._blocks[count] = [create().createDense(size, comm=self._comm) for _ in "bx"]
            self._objects += self._blocks[count]
        return self._blocks[count]


def _own_options(petsc: Any) -> list[str]:
    """The names of the options for our solvers. Others of the program have other prefixes."""
    return [name for name in petsc.Options().getAll() if name.startswith(OWN_OPTIONS)]


@contextmanager
def _by_default(petsc: Any, prefix: str, **values: str) -> Iterator[None]:
    """Set those options within the block that the user has not set."""
    options = petsc.Options(prefix or None)
    ours = [name for name in values if name not in options]
    for name in ours:
        options[name] = values[name]
    try:
        yield
    finally:
        for name in ours:
            del options[name]


def _package(petsc: Any, ranks: int, is_thin: bool, is_easy: bool, options: list[str]) -> str:
    """The quickest factorisation that this PETSc has."""
    has = petsc.Sys.hasExternalPackage
    if ranks > 1 and not has("mumps"):
        raise SetupError("this PETSc has no MUMPS, which a solve on several ranks needs")
    wants_mumps = any("mumps" in name for name in options)
    if ranks == 1 and is_easy and has("cholmod") and not wants_mumps:
        return "cholmod"
    return "mumps" if ranks > 1 or (has("mumps") and not is_thin) else "petsc"


def _refusal(verb: str, error: object) -> GeometryError:
    detail = str(error).splitlines()[-1]
    return GeometryError(f"PETSc cannot {verb} its solver; check its options: {detail}")


def _own_rows(part: Any, comm: Comm, limits: Array) -> Any:
    """This rank's rows of the sum."""
    if comm.size > 1:
        blocks = [part[limits[k] : limits[k + 1]] for k in range(comm.size)]
        own, blocks[comm.rank] = blocks[comm.rank], None
        meet(comm)
        others = (block for block in comm.alltoall(blocks) if block is not None)
        part = sum(others, own)
    part.sort_indices()
    return part
